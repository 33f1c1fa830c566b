#include "trust_region/single_precision.hpp"

#include <algorithm>

#include "base/machine.hpp"
#include "linalg/krylov/conjugate_gradients.hpp"

namespace ravine {

void refine(Subproblem& problem, Candidate& point,
            const std::function<double(const Candidate&)>& target, Precision precision,
            Index max_products) {
  bool backwards = false;
  const Multiply hessian = [&](const Vector& v, Vector& hv) {
    problem.quadratic.multiply(v, hv, precision, backwards = !backwards);
    add_multiple(hv, point.multiplier, v);
    if (!point.inside) remove_part(hv, point.x);
  };
  while (point.residual > target(point)) {
    const double reduction = std::clamp(0.7 * target(point) / point.residual, 1e-4, 0.4);
    Vector gradient = point.t;
    if (!point.inside) remove_part(gradient, point.x);
    const NewtonStep newton = conjugate_gradients(hessian, gradient, reduction, max_products);
    if (!newton.definite || !(norm(newton.step) < 0.1 * point.length)) return;
    Candidate next = problem.examine(point.x + newton.step, point.inside);
    const bool halved = next.residual < 0.5 * point.residual;
    if (next.residual < point.residual) point = std::move(next);
    if (!halved) return;
  }
}

bool single_precision_pays(const Subproblem& problem) {
  constexpr Index smallest = 200;
  const Operator& matrix = problem.quadratic.matrix();
  return matrix.kind() == Operator::Kind::dense && matrix.size() >= smallest &&
         fits_in_memory(2 * sizeof(float) * matrix.entries());
}

}  // namespace ravine
