#include "minimax/certificate.hpp"

#include "base/checks.hpp"
#include "minimax/strategy.hpp"

namespace ravine {

PiecesCertificate certify_pieces(const MaxOfQuadratics& objective, VectorView x,
                                 const Controls& controls) {
  require_size("x", x, objective.size(), "the objective");
  require_finite("x", x);
  std::vector<double> gradient(x.size());
  PiecesCertificate found{objective(x, gradient), -infinity, infinity, false};
  Monitor monitor(controls, 1000);
  const Result run = monitor.run([&] {
    Search search(Terms::of(objective), x, monitor);
    const Point given = search.pieces.at(as_vector(x) / monitor.units().length);
    if (std::isfinite(given.f))
      found.residual = stationarity(search.pieces, given, search.poll).residual;
    monitor.shield([&] { run_method(search, Auto{}); });
    found.bound = std::min(monitor.units().fun(search.bound().value), found.fun);
    found.optimal = search.proves(given);
  });
  if (run.status == Status::interrupted) throw Interruption();
  return found;
}

}  // namespace ravine
