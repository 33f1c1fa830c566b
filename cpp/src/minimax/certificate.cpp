#include "minimax/certificate.hpp"

#include "base/checks.hpp"
#include "minimax/strategy.hpp"
#include "run/tests.hpp"

namespace ravine {

PiecesCertificate certify_pieces(const MaxOfQuadratics& objective, VectorView x,
                                 const Controls& controls) {
  require_size("x", x, objective.size(), "the objective");
  require_finite("x", x);
  std::vector<double> gradient(x.size());
  PiecesCertificate found{objective(x, gradient), -infinity, infinity, false};
  const double tol = controls.tol.value_or(default_tol);
  Controls tighter = controls;  // So that the bound uses up little of the tolerance.
  if (tol > 0 && tol < 1) tighter.tol = 1e-3 * tol;
  Monitor monitor(tighter, 1000);
  const Result run = monitor.run([&] {
    Search search(Terms::of(objective), x, monitor);
    const Point given = search.pieces.at(as_vector(x) / monitor.units().length);
    if (std::isfinite(given.f)) {
      found.residual = stationarity(search.pieces, given, search.poll).residual;
    }
    monitor.shield([&] { run_method(search, Auto{}); });
    found.bound = std::min(monitor.units().fun(search.bound().value), found.fun);
    found.optimal = search.proves(given, tol);
  });
  if (run.status == Status::interrupted) throw Interruption();
  return found;
}

}  // namespace ravine
