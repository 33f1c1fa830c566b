#include "nonsmooth/model/exact_penalty.hpp"

#include <cmath>
#include <utility>

namespace ravine {
namespace {

/// By then K is thousands of times f's slope, which few feasible problems need.
constexpr int raises_before_feasibility_phase = 3;
/// By then f is lost in the rounding of the penalty.
constexpr int most_raises = 40;

}  // namespace

bool ExactPenalty::apply(Point& point, double distance, double best_value) {
  if (in_feasibility_phase_) {
    point.f = distance;
    point.g = normal_;
  } else if (!constraints_.empty()) {
    if (point.f + weight() * distance < best_value) {
      own_slope_ = norm(point.g);
      weight_.follow(own_slope_);
    }
    point.f += weight() * distance;
    if (!std::isfinite(point.f)) return false;
    add_multiple(point.g, weight(), normal_);
    violated_ = violated_ || distance > 0;
  }
  return true;
}

bool ExactPenalty::update(double change, Incumbent& incumbent) {
  if (constraints_.empty()) return false;
  if (in_feasibility_phase_) {
    if (!incumbent.of_answer.met) return false;
    in_feasibility_phase_ = false;
    return raise(incumbent);
  }
  if (!incumbent.of_best.met && weight_.outweighs(incumbent.of_best.distance, change)) {
    if (incumbent.of_answer.met || weight_.raises() < raises_before_feasibility_phase) {
      return raise(incumbent);
    }
    in_feasibility_phase_ = true;
  } else if (!std::exchange(violated_, false) || !weight_.relax()) {
    return false;
  }
  renew(incumbent);
  return true;
}

// Far enough out, any violation is within a relative tolerance. So the first runaway sends the run
// back to the start, to make sure of a feasible point.
bool ExactPenalty::update_after_runaway(Incumbent& incumbent, VectorIn answer) {
  if (!constraints_.empty() && !std::exchange(ran_away_, true)) {
    in_feasibility_phase_ = true;
    incumbent.of_answer = {};
    incumbent.best.x = incumbent.start.x;
    renew(incumbent);
    return true;
  }
  if (incumbent.of_best.met || !update(0, incumbent)) return false;
  incumbent.best.x = answer;
  return true;
}

bool ExactPenalty::update_for_target(double f_star, Incumbent& incumbent) {
  const double with_half_the_weight =
      incumbent.best.f - 0.5 * weight() * incumbent.of_best.distance;
  return !incumbent.of_best.met && with_half_the_weight <= f_star && raise(incumbent);
}

// A multiplier may truly be far above f's slope, and K then rises again.
bool ExactPenalty::lighten(double slope, Incumbent& incumbent) {
  constexpr int most_lightenings = 6;
  if (in_feasibility_phase_ || lightenings_ == most_lightenings || slope <= 100 * own_slope_ ||
      !weight_.restart(own_slope_))
    return false;
  ++lightenings_;
  renew(incumbent);
  return true;
}

bool ExactPenalty::raise(Incumbent& incumbent) {
  if (weight_.raises() >= most_raises) return false;
  weight_.raise();
  renew(incumbent);
  return true;
}

void ExactPenalty::renew(Incumbent& incumbent) {
  constraints_.forget_slopes();
  incumbent.best.f = infinity;
}

void ExactPenalty::checkpoint(Archive& archive) {
  constraints_.checkpoint(archive);
  archive("penalty.weight", weight_);
  archive("penalty.phase", in_feasibility_phase_);
}

}  // namespace ravine
