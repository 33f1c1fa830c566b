// With multipliers ν from least squares, the distance has the Hessian Tᵀ(I + ΣνᵢAᵢ)T on a basis T
// of the tangents. A step minimises that model along each of its axes, and returns to the quadrics
// by Gauss-Newton steps.

#include "quadrics/tangent_newton.hpp"

#include <algorithm>
#include <cmath>

#include "linalg/operators/weighted_sum.hpp"
#include "proof/gap.hpp"

namespace ravine {
namespace {

/// Newton's method needs few steps near a minimum. The rest are for rounding a thin quadric's rim.
constexpr int most_steps = 200;
/// A step that is cut this often has lost all its digits.
constexpr int most_cuts = 26;
/// A return that takes more steps than this is from too far off.
constexpr int return_steps = 12;

struct Model {
  Vector multipliers;
  Vector step;
  double predicted_decrease = 0;
};

std::optional<Model> model_at(Intersection& intersection, const Vector& x) {
  const Matrix& frame = intersection.frame();
  const Vector offset = x - intersection.point();
  const Matrix normals = transpose_times(frame, intersection.residuals(x).gradients);
  const Matrix inverse = pseudo_inverse(normals);
  Model model{-times(inverse, transpose_times(frame, offset)), Vector::Zero(x.size())};
  if (!model.multipliers.allFinite()) return std::nullopt;

  // This projects onto the normals, so its eigenvalues are 0 and 1.
  const Spectrum projector = decompose(times(normals, inverse));
  const Index freedom = (projector.values.array() < 0.5).count();
  if (freedom == 0) return model;
  const Matrix tangents = times(frame, projector.vectors.leftCols(freedom));
  Operators matrices;
  for (const Quadratic& q : intersection.quadrics()) matrices.push_back(&q.a().internal());
  const Matrix hessian = transpose_times(
      tangents, times(to_dense(matrices, model.multipliers, Vector::Ones(x.size())), tangents));
  if (!hessian.allFinite()) return std::nullopt;

  const Spectrum curvatures = decompose(hessian);
  const Matrix axes = times(tangents, curvatures.vectors);
  const Vector slopes = transpose_times(axes, offset);
  Vector lengths(freedom);
  for (Index j = 0; j < freedom; ++j) {
    // No nearer point is further off than twice the distance.
    const double longest = 2 * norm(offset) / norm(axes.col(j));
    const double curvature = curvatures.values[j];
    const double newton = curvature > 0 ? std::abs(slopes[j]) / curvature : infinity;
    lengths[j] = -std::copysign(std::min(newton, longest), slopes[j]);
    model.predicted_decrease -= lengths[j] * (slopes[j] + 0.5 * curvature * lengths[j]);
  }
  model.step = times(axes, lengths);
  return model;
}

}  // namespace

std::optional<LocalMinimum> descend_along(Intersection& intersection, double tol,
                                          Monitor& monitor) {
  for (int steps = 0; steps < most_steps && monitor.proceed(); ++steps) {
    const Vector x = monitor.best_point();
    const double value = monitor.best_value();
    const std::optional<Model> model = model_at(intersection, x);
    if (!model) break;
    LocalMinimum here{value, model->multipliers};
    if (model->predicted_decrease <= 0.1 * tol * value) return here;
    for (int cuts = 0; cuts < most_cuts && !(monitor.best_value() < value); ++cuts) {
      intersection.consider(x + std::ldexp(1.0, -2 * cuts) * model->step, return_steps);
    }
    monitor.record(monitor.best_point(), monitor.best_value(), monitor.residual());
    if (monitor.best_value() < value - intersection.rounding()) continue;
    if (model->predicted_decrease <= tol * value + proof::rounding_margin * intersection.rounding())
      return here;
    if (!(monitor.best_value() < value)) break;
  }
  return std::nullopt;
}

}  // namespace ravine
