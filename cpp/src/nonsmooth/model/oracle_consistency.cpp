#include "nonsmooth/model/oracle_consistency.hpp"

#include <algorithm>

namespace ravine {

// Near f = 0 the terms that cancel in f do not show, so the first value stands in for them.
double OracleConsistency::noticeable(const Point& point) const {
  return inexactness() * point.magnitude() + std::max(1e-12, 4 * precision_) * first_size_ + error_;
}

// Noise does not grow with the steps, as a concave bend does.
void OracleConsistency::contradict(double excess, double f) {
  constexpr double growth = 10;
  if (!(excess > tol_ * std::abs(f))) return;
  if (!convex() && excess > growth * std::max(contradiction_, first_size_)) convex_ = false;
  contradiction_ = std::max(contradiction_, excess);
}

void OracleConsistency::see(const Point& point) {
  if (std::isfinite(last_.f)) {
    combine(1, point.x, -1, last_.x, step_);
    const double change = point.f - last_.f;
    const double least = dot(last_.g, step_);
    const double most = dot(point.g, step_);
    const double excess = std::max(least - change, change - most);
    // Curvature of either sign keeps the change near the slopes. Noise and a wrong gradient do not.
    const bool unexplained = excess > 3 * std::max(std::abs(least), std::abs(most));
    if (unexplained && excess < infinity) {
      const double size = point.magnitude() + last_.magnitude();
      noise_.see(excess - 4 * precision_ * size - 2 * error_, size);
    } else if (noise_.value() > 0) {
      noise_.see(0, point.magnitude());
    }
    if (excess > 0 || doubt_ > 0) {
      const double slack = noticeable(point) + noticeable(last_);
      if (excess > slack) contradict(excess, point.f);
      // A loose tolerance may go with a rough objective, whose noise says nothing of its gradient.
      if (std::abs(change) > std::max(100 * slack, 0.1 * tol_ * std::abs(point.f))) {
        doubt_ = 0.8 * doubt_ + (unexplained ? 0.2 : 0);
      }
    }
  } else {
    first_size_ = std::abs(point.f);
  }
  last_ = point;
  lowest_ = std::min(lowest_, point.f);
  // Noise shows most after a start at which f is near zero, until |f| has grown.
  constexpr Index patience = 12;
  in_doubt_for_ = convex() ? 0 : in_doubt_for_ + 1;
  if (in_doubt_for_ > patience) convex_ = false;
}

}  // namespace ravine
