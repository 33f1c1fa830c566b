#include "nonsmooth/model/oracle_consistency.hpp"

#include <algorithm>
#include <utility>

namespace ravine {

// Near f = 0 the terms that cancel in f do not show, so the first value stands in for them.
double OracleConsistency::noticeable(const Point& point) const {
  return 1e-9 * point.magnitude() + 1e-12 * first_size_;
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
    // Noise that was seen where the terms were far larger says little of this place.
    noise_ *= 0.9;
    if (const double limit = noise_ > 0 ? 100 * point.magnitude() : infinity; noisy_size_ > limit) {
      noise_ *= limit / std::exchange(noisy_size_, limit);
    }
    if (excess > 0 || doubt_ > 0) {
      const double foreseen = 4 * epsilon * (point.magnitude() + last_.magnitude());
      if (unexplained && excess < infinity && excess - foreseen > noise_) {
        noise_ = excess - foreseen;
        noisy_size_ = std::max(point.magnitude(), last_.magnitude());
      }
      const double slack = noticeable(point) + noticeable(last_);
      convex_ = convex_ && excess <= std::max(slack, 0.1 * tol_ * std::abs(point.f));
      // A loose tolerance may go with a rough objective, whose noise says nothing of its gradient.
      if (std::abs(change) > std::max(100 * slack, 0.1 * tol_ * std::abs(point.f))) {
        doubt_ = 0.8 * doubt_ + (unexplained ? 0.2 : 0);
      }
    }
  } else {
    first_size_ = std::abs(point.f);
  }
  last_ = point;
}

}  // namespace ravine
