#include "objectives/objective.hpp"

#include <algorithm>
#include <functional>

#include "linalg/krylov/conjugate_gradients.hpp"
#include "linalg/operators/operator.hpp"
#include "ravine/decomposition.hpp"

namespace ravine {
namespace {

/// Calls visit(object) if the function holds an object of one of these classes.
template <class... Classes>
void unwrap_as(const Function& f, const auto& visit) {
  const auto try_class = [&]<class Class>(const Class* held) {
    if (const auto* reference = f.target<std::reference_wrapper<const Class>>()) {
      held = &reference->get();
    }
    if (held != nullptr) visit(*held);
  };
  (try_class(f.target<Classes>()), ...);
}

void unwrap(const Function& f, const auto& visit) {
  unwrap_as<Quadratic, MaxOfQuadratics, ResidualNorm, LeastSquares, PiecewiseLinear, SumOfNorms,
            Huber, Smooth, Sum>(f, visit);
}

/// Beside the largest entry, negative curvature of this size may be rounding.
constexpr double flat = 1e-11;

/// By Gershgorin's discs.
bool plainly_convex(const SymmetricMatrix& matrix, double sign) {
  const MatrixBounds bounds = matrix.internal().bounds();
  return (sign > 0 ? bounds.lowest : -bounds.highest) >= -epsilon * bounds.largest;
}

bool has_negative_curvature(const SymmetricMatrix& matrix, double sign, Monitor& monitor) {
  constexpr Index most_products = 200;
  const Operator& a = matrix.internal();
  const MatrixBounds bounds = a.bounds();
  if (!(bounds.largest > 0)) return false;
  if ((sign * a.diagonal()).minCoeff() < 0) return true;
  if (plainly_convex(matrix, sign)) return false;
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
    : function_(function), hessian_(std::move(hessian)) {
  unwrap(function, [&](const auto& own) { structure_ = structure_of(own); });
  has_smooth_callable_ = structure_ && structure_->has_callable;
  has_kinks_ = structure_ && structure_->has_kinks;
  if (has_smooth_callable_) structure_.reset();
  unwrap_as<Sum>(function, [&](const Sum& sum) { sum_ = &sum; });
  unwrap_as<SumOf>(function, [&](const SumOf& sum) { parts_ = &sum; });
}

std::optional<Sum> Objective::summands() const {
  std::optional<Sum> sum;
  unwrap(function_, [&](const auto& own) { sum.emplace(own); });
  return sum;
}

Convexity Objective::convexity(double sign, Monitor& monitor) const {
  if (!structure_) return Convexity::unknown;
  const bool refuted = (sign < 0 && (structure_->has_kinks || structure_->has_squares)) ||
                       std::ranges::any_of(structure_->hessians, [&](const SymmetricMatrix& a) {
                         return has_negative_curvature(a, sign, monitor);
                       });
  if (refuted) return Convexity::refuted;
  const auto plain = [&](const SymmetricMatrix& a) { return plainly_convex(a, sign); };
  return std::ranges::all_of(structure_->hessians, plain) ? Convexity::proven : Convexity::likely;
}

}  // namespace ravine
