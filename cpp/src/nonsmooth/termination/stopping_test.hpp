#pragma once

#include <cstdint>

#include "nonsmooth/model/problem.hpp"

namespace ravine {

/// Our stopping test for the r-algorithm.
///
/// A search *predicts* the decrease gᵀ(x − x⁺), which for a convex f is the most that its line can
/// give. One small prediction says little, since the method may be about to turn into a ravine that
/// it has not yet learnt. So the predictions must stay small for a whole window of iterations, in
/// which every direction gets its turn.
class StoppingTest {
 public:
  /// The predictions must be `margin` times smaller than the gain that the window allows.
  StoppingTest(const Problem& problem, double tol, Index window, double margin)
      : problem_(problem), tol_(tol), window_(window), margin_(margin) {}

  /// For a new function. `predicted_decrease` gives a scale for as long as no point improves on the
  /// start.
  void begin(double predicted_decrease);

  /// Takes in an iteration that ended at `here`.
  void see(double predicted_decrease, const Point& here);

  [[nodiscard]] bool quiet() const { return quiet_ > 0; }
  /// Whether the best value has fallen by more than rounding within the window.
  [[nodiscard]] bool creeping() const {
    return anchor_ - value_ > rounding_ + epsilon * std::abs(value_);
  }
  [[nodiscard]] bool met() const { return quiet_ >= window_; }
  /// A restart forgets B, so predictions are large for a while, which does not spoil the window.
  void see_restart() {
    excused_ = true;
    restarted_ = quiet();
  }
  /// Whether B was used up within this window.
  [[nodiscard]] bool restarted() const { return restarted_ && quiet(); }
  /// Whether the window has just got under way, as few do in vain.
  [[nodiscard]] bool under_way() const { return quiet_ == window_ / 4; }
  /// Goes back to there.
  void prolong() {
    quiet_ = window_ / 4;
    prolonged_ = true;
  }
  [[nodiscard]] bool prolonged() const { return prolonged_; }
  /// Asks for a whole new window.
  void distrust() {
    quiet_ = 0;
    anchor_ = value_;
  }

  /// The error in f that the test allows.
  [[nodiscard]] double allowed() const;
  /// Whether f has come to zero, to the tolerance.
  [[nodiscard]] bool at_zero() const { return std::abs(value_) < tol_ * zero_; }
  /// Whether f has fallen to within two digits of that, or of its rounding.
  [[nodiscard]] bool near_zero() const;
  /// Whether rounding leaves the tolerance within reach, relative to f or to its fall.
  [[nodiscard]] bool within_reach() const;
  [[nodiscard]] double residual() const { return residual_; }

  void transfer(Fields& fields);

 private:
  const Problem& problem_;
  double tol_;
  Index window_;
  double margin_;
  double first_decrease_ = 0;
  // Of the best point.
  double value_ = infinity;
  double zero_ = 0;
  double rounding_ = 0;
  // The iterations in a row that have been quiet, and the best value before them.
  Index quiet_ = 0;
  double anchor_ = infinity;
  bool excused_ = false;
  bool prolonged_ = false;
  bool restarted_ = false;
  double residual_ = infinity;
  double last_rounding_ = 0;  // Where the last iteration ended.
};

}  // namespace ravine
