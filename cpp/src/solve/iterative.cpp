#include "solve/iterative.hpp"

#include "base/checks.hpp"
#include "linalg/operators/operator.hpp"

namespace ravine {

void descend(Iterate& iterate, const Method& method) {
  const bool automatic = std::holds_alternative<Auto>(method);
  const bool second_order = automatic || std::holds_alternative<Newton>(method);
  const Units& units = iterate.monitor.units();
  std::visit(
      [&](const auto& chosen) {
        if constexpr (requires { chosen.stepper(units); }) {
          iterate.monitor.set_method(chosen.name);
          descend(iterate, *chosen.stepper(units), second_order ? Saddles::leave : Saddles::accept);
        }
      },
      automatic ? LBFGS{} : method);
}

Vector unit_start(VectorView x0, Index n) {
  require_size("x0", x0, n, "the objective");
  require_point("x0", x0);
  Vector start = as_vector(x0);
  start *= normalizer(start.cwiseAbs().maxCoeff());
  if (normalize(start) == 0) refuse("x0 must not be zero, since it is scaled to the radius.");
  return start;
}

}  // namespace ravine
