#include "solve/iterative.hpp"

#include <algorithm>
#include <cmath>

#include "base/checks.hpp"
#include "linalg/operators/operator.hpp"

namespace ravine {

std::unique_ptr<Stepper> stepper_of(const Method& method, Monitor& monitor) {
  monitor.set_method(name(method));
  return std::visit(
      [&](const auto& chosen) -> std::unique_ptr<Stepper> {
        if constexpr (requires { chosen.stepper(monitor.units()); })
          return chosen.stepper(monitor.units());
        return nullptr;
      },
      method);
}

void descend(Iterate& iterate, const Method& method, Saddles saddles) {
  const bool automatic = std::holds_alternative<Auto>(method);
  // A preconditioner can lead straight to a saddle, which a plain descent would slide past.
  const bool second_order =
      automatic || std::holds_alternative<Newton>(method) || iterate.preconditioner;
  descend(iterate, *stepper_of(automatic ? LBFGS{} : method, iterate.monitor),
          second_order ? Saddles::leave : saddles);
}

void descend(Iterate& iterate, const Method& method, const Reduction& reduction, Saddles saddles) {
  if (const LinearMap map = reduction.preconditioner()) {
    iterate.preconditioner = [map, rows = reduction.size()](const Vector& v, Vector& pv) {
      pv = map(v.reshaped(rows, v.size() / rows)).reshaped();
    };
  }
  descend(iterate, method, saddles);
}

void check_optional_start(VectorView x0, Index n) {
  if (!x0.empty()) require_size("x0", x0, n, "the objective");
  require_finite("x0", x0);
}

Vector unit_start(VectorView x0, const Reduction& reduction) {
  const Vector scaled = as_vector(x0) * normalizer(as_vector(x0).cwiseAbs().maxCoeff());
  if (scaled.isZero(0)) refuse("x0 must not be zero, since it is scaled to the radius.");
  Vector start = reduction.point(scaled);
  constexpr double only_rounding = 1e-12;  // Of what the constraints leave of x0.
  const bool constrained = start.size() < scaled.size();
  if (constrained && norm(reduction.original(start)) <= only_rounding * norm(scaled)) {
    refuse("x0 must not lie in the span of orthogonal_to.");
  }
  normalize(start);
  return start;
}

}  // namespace ravine
