#pragma once

// What a few evaluations near a point tell of f. None is outside the bounds, or off the sphere.

#include "proximal/problem.hpp"

namespace ravine::proximal {

/// Evaluates at x + d, or in a variable that would leave its bounds at x − d. Outside f's domain it
/// tries shorter steps. d becomes the step that was taken. Returns whether f was finite.
bool probe(Problem& problem, const Point& from, Vector& d, Point& to);

/// Random entries of about those sizes, with either sign.
Vector scattered(const Vector& sizes, Monitor& monitor);

/// The share of a variable's size over which differences of f have the most digits.
inline double difference_step(const Monitor& monitor) { return std::cbrt(monitor.precision()); }

struct Terms {
  /// For each entry of the gradient, the size of the terms that come from variables of the given
  /// sizes, as |H|·sizes is for the Hessian H.
  Vector of_gradient;
  double value_noise = 0;  ///< By how much the values differ from what the gradients say.
};
Terms terms_at(Problem& problem, const Point& point, const Vector& sizes, Monitor& monitor);

/// The size of the terms that do not shrink with x, in the entries that a direction touches. In a
/// sum of squares they are √(2f·Hⱼⱼ). `curvature` is a guess that had better be too low.
Vector constant_terms(Problem& problem, const Point& point, Vector direction, double curvature,
                      Monitor& monitor);

/// Whether f's values differ from what its gradients say by an amount in proportion to the step, as
/// they do for a wrong gradient or at a kink, and not for rounding or curvature.
bool values_contradict_gradient(Problem& problem, const Point& point, const Vector& sizes,
                                Monitor& monitor);

}  // namespace ravine::proximal
