#include "nonsmooth/termination/stopping_test.hpp"

#include <utility>

#include "nonsmooth/termination/accuracy.hpp"

namespace ravine {

void StoppingTest::begin(double predicted_decrease) {
  first_decrease_ = predicted_decrease;
  value_ = anchor_ = infinity;
  quiet_ = 0;
}

void StoppingTest::see(double predicted_decrease, const Point& here) {
  if (const Point& best = problem_.best(); best.f != value_) {
    value_ = best.f;
    zero_ = scale_of_zero(problem_.start(), best);
    if (best.x == problem_.start().x) zero_ = 1e-8 * first_decrease_;
    rounding_ = rounding(best);
  }
  // A search cannot move x by less than a few units in its last place.
  const double least_decrease = 4 * std::exchange(last_rounding_, rounding(here));
  if (predicted_decrease <= least_decrease) predicted_decrease = 0;
  const double share = at_zero() ? 1 : 1 / std::sqrt(window_);
  const double threshold = std::max(share * allowed(), rounding_);
  // The margin must not ask for predictions that would drown in the objective's own noise.
  const double noise = 10 * std::max(rounding_, problem_.consistency().noise());
  if (!at_zero() && threshold > noise) predicted_decrease *= std::min(margin_, threshold / noise);
  const double change = std::max(predicted_decrease, anchor_ - value_);
  if (change <= threshold) excused_ = false;
  if (quiet_ == 0) restarted_ = prolonged_ = false;
  // Once f is at zero and has been quiet, only a real gain speaks against the test.
  if (change <= threshold || (at_zero() && quiet_ > 0 && anchor_ - value_ <= threshold)) {
    ++quiet_;
  } else if (!excused_ || anchor_ - value_ > threshold) {
    quiet_ = 0;
    anchor_ = value_;
  }
  residual_ = change / share / (at_zero() ? zero_ : std::abs(value_));
}

double StoppingTest::allowed() const {
  return std::max(tol_ * (at_zero() ? zero_ : std::abs(value_)), rounding_);
}

bool StoppingTest::near_zero() const {
  return tol_ > 0 && value_ < problem_.start().f && within_reach() &&
         std::abs(value_) < 100 * std::max(tol_ * zero_, rounding_);
}

bool StoppingTest::within_reach() const {
  const double first = problem_.start().f;
  const double size = std::abs(value_);
  return tol_ > 0 && (rounding_ <= tol_ * std::max(size, first - value_) ||
                      size <= std::min(1e3 * rounding_, std::abs(first)));
}

void StoppingTest::transfer(Fields& fields) {
  double saved_tol = tol_;
  fields(saved_tol, first_decrease_, value_, zero_, rounding_, quiet_, anchor_, excused_,
         restarted_, prolonged_, residual_, last_rounding_);
  if (tol_ < saved_tol) distrust();
}

}  // namespace ravine
