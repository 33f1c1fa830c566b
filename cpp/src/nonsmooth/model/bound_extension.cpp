#include "nonsmooth/model/bound_extension.hpp"

#include <algorithm>
#include <cmath>

namespace ravine {

BoundExtension::BoundExtension(const std::optional<Bounds>& bounds, Index n)
    : n_(n),
      box_(bounds ? std::optional(Box::of("bounds", *bounds, n)) : std::nullopt),
      slopes_(Vector::Zero(bounds ? n : 0)) {}

void BoundExtension::extend(const Point& clipped, Point& point) const {
  point.f = clipped.f;
  point.g = clipped.g;
  for (Index j = 0; j < n_; ++j) {
    const double outside = point.x[j] - clipped.x[j];
    if (outside != 0) {
      point.g[j] = std::copysign(std::max(slopes_[j], std::abs(point.g[j])), outside);
      point.f += point.g[j] * outside;
    } else if (point.g[j] > 0 ? point.x[j] == box_->lower[j] : point.x[j] == box_->upper[j]) {
      point.g[j] = 0;  // The bound takes up a slope that leads out.
    }
  }
}

void BoundExtension::checkpoint(Archive& archive) const {
  Vector limits(box_ ? 2 * n_ : 0);
  if (box_) limits << box_->lower, box_->upper;
  archive.same("problem.bounds", "its bounds", limits);
}

}  // namespace ravine
