#include "objectives/objective.hpp"

#include <algorithm>
#include <functional>

#include "linalg/krylov/conjugate_gradients.hpp"
#include "linalg/operators/operator.hpp"

namespace ravine {
namespace {

template <class... Classes>
std::optional<Structure> unwrap(const Function& f) {
  std::optional<Structure> found;
  const auto try_class = [&]<class Class>(const Class* held) {
    if (const auto* reference = f.target<std::reference_wrapper<const Class>>()) {
      held = &reference->get();
    }
    if (held != nullptr) found = structure_of(*held);
  };
  (try_class(f.target<Classes>()), ...);
  return found;
}

bool has_negative_curvature(const SymmetricMatrix& matrix, double sign, Monitor& monitor) {
  constexpr double flat = 1e-11;  // Beside the largest entry.
  constexpr Index most_products = 200;
  const Operator& a = matrix.internal();
  const MatrixBounds bounds = a.bounds();
  const double lowest = sign > 0 ? bounds.lowest : -bounds.highest;
  if (!(bounds.largest > 0) || lowest >= -flat * bounds.largest) return false;
  const Multiply shifted = [&](const Vector& x, Vector& y) {
    monitor.poll();
    a.multiply(sign * normalizer(bounds.largest), {1, {x.data()}, {y.data()}}, monitor.team());
    add_multiple(y, flat, x);
  };
  const Vector probe = monitor.random().direction(a.size());
  return !conjugate_gradients(shifted, probe, 1e-6, std::min(most_products, 3 * a.size())).definite;
}

}  // namespace

Objective::Objective(const Function& function, HessianProduct hessian)
    : function_(function),
      hessian_(std::move(hessian)),
      structure_(unwrap<Quadratic, MaxOfQuadratics, ResidualNorm>(function)) {}

Convexity Objective::convexity(double sign, Monitor& monitor) const {
  if (!structure_) return Convexity::unknown;
  const bool refuted = (sign < 0 && structure_->has_kinks) ||
                       std::ranges::any_of(structure_->hessians, [&](const SymmetricMatrix& a) {
                         return has_negative_curvature(a, sign, monitor);
                       });
  return refuted ? Convexity::refuted : Convexity::likely;
}

}  // namespace ravine
