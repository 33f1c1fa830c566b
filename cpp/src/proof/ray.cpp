#include "proof/ray.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "linalg/operators/operator.hpp"

namespace ravine::proof {
namespace {

/// The fall must be this many times the spread.
constexpr double clear_of_rounding = 1e3;
/// The ray is sampled at distances that differ by this factor.
constexpr double ladder = 100;
constexpr Index samples_for_spread = 5;

bool blocks(const Box& limits, Index i, double slope) {
  return slope != 0 && std::isfinite(slope > 0 ? limits.upper[i] : limits.lower[i]);
}

}  // namespace

bool is_unblocked(const Vector& direction, const Box& box, const ConstraintSet& constraints) {
  for (Index j = 0; j < direction.size(); ++j) {
    if (blocks(box, j, direction[j])) return false;
  }
  for (const ConstraintSet::Group& group : constraints.groups()) {
    if (group.evaluate) continue;
    Vector slopes = Vector::Zero(group.values.size());
    group.matrix->add_product(direction.data(), slopes.data());
    for (Index i = 0; i < slopes.size(); ++i) {
      const double doubt = 4 * rounding(direction.size()) * group.matrix->row_terms(i, direction);
      if (!(std::abs(slopes[i]) <= doubt) && blocks(group.limits, i, slopes[i])) return false;
    }
  }
  return true;
}

void halt_at_infinite_value(Monitor& monitor) {
  monitor.halt(Status::unbounded, "The objective became infinite in the direction sought.");
}

void RayTest::begin(Vector direction, double fall, bool far_enough) {
  direction_ = std::move(direction);
  fall_ = fall;
  share_ = far_enough ? 1 : ladder;
}

void RayTest::sample(const Base& base) {
  for (; samples_ < samples_for_spread; ++samples_) {
    const Vector noise = Random(samples_).direction(direction_.size());
    const Vector last_digits = 1 + 1e-13 / noise.lpNorm<Eigen::Infinity>() * noise.array();
    const double f = base.value(base.x + share_ * direction_.cwiseProduct(last_digits));
    lowest_ = std::min(lowest_, f);
    highest_ = std::max(highest_, f);
  }
}

// Beyond the direction's end first, and then back towards the base.
Vector RayTest::run(const Base& base, Monitor& monitor) {
  bool unbounded = false;
  bool open = true;
  while (open && !unbounded && share_ * fall_ > vast_fall * base.size) {
    sample(base);
    const double doubt = highest_ == lowest_ ? 0 : clear_of_rounding * (highest_ - lowest_);
    const double fall = base.f - highest_;
    open = highest_ < infinity && fall + doubt > std::min(share_, std::sqrt(share_)) * fall_ / 2;
    unbounded = open && fall > std::max(doubt, vast_fall * base.size);
    share_ /= ladder;
    samples_ = 0;
    lowest_ = infinity;
    highest_ = -infinity;
  }
  share_ = 0;
  if (!unbounded) return {};
  monitor.finish(along_a_ray(monitor.units()));
  return normalizer(direction_.lpNorm<Eigen::Infinity>()) * direction_;
}

}  // namespace ravine::proof
