#pragma once

// What `tol` means for a function that is known only by its values and subgradients.

#include <algorithm>

#include "nonsmooth/model/point.hpp"

namespace ravine {

/// Stands in for |f*| when that is 0: tol times this is as good as zero.
///
/// It is a small part of D = Σ|gᵢ||xᵢ − x₀ᵢ|, the change in f that the way from the start accounts
/// for, so that x has all the digits that it or the way can give. A smooth minimum at the origin
/// would take twice as many digits of f, and there a small part of the fall in f serves.
inline double scale_of_zero(const Point& start, const Point& best) {
  const double way = best.g.cwiseProduct(best.x - start.x).cwiseAbs().sum();
  const double size = best.sensitivity();
  const double at_origin = size < 1e-10 * way ? std::min(1e-14 * (start.f - best.f), way) : 0;
  return std::max({1e-8 * way, 3e-6 * std::min(way, size), at_origin});
}

/// The change in f that comes from rounding x.
inline double rounding(const Point& point) { return 4 * epsilon * point.sensitivity(); }

}  // namespace ravine
