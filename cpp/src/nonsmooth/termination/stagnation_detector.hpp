#pragma once

#include <algorithm>
#include <cstdint>

#include "run/archive.hpp"

namespace ravine {

/// Watches a run a window of iterations at a time, to tell when it gets nowhere.
class StagnationDetector {
 public:
  explicit StagnationDetector(Index window) : window_(window) {}

  /// Takes in an iteration. A gain in the best value counts once it exceeds `allowed`.
  void see(double predicted_decrease, double best, double allowed) {
    ++iterations_;
    ++vain_iterations_;
    largest_prediction_ = std::max(largest_prediction_, predicted_decrease);
    if (mark_ - best > allowed) {
      mark_ = best;
      idle_windows_ = vain_restarts_ = vain_iterations_ = 0;
    }
  }

  /// Whether the last iteration brought such a gain.
  [[nodiscard]] bool gained() const { return vain_iterations_ == 0; }

  /// A search that finds nothing is as bad a sign as a whole window.
  void see_failure() { vain_iterations_ += window_; }

  [[nodiscard]] bool window_is_over() const { return iterations_ >= window_; }

  /// Begins the next window, and returns how much f changed, or was predicted to, in the last.
  double next_window(double best) {
    const double change = std::max(largest_prediction_, value_ - best);
    idle_windows_ = largest_prediction_ < lowest_prediction_ / 2 ? 0 : idle_windows_ + 1;
    if (idle_windows_ == 0) lowest_prediction_ = largest_prediction_;
    iterations_ = 0;
    largest_prediction_ = 0;
    value_ = best;
    return change;
  }

  /// The windows in a row in which neither the best value nor the predictions have come down.
  [[nodiscard]] std::int64_t idle_windows() const { return idle_windows_; }

  void see_restart() {
    ++vain_restarts_;
    idle_windows_ = 0;
    lowest_prediction_ = infinity;
  }
  /// Whether several restarts, and that many windows, have brought no gain.
  [[nodiscard]] bool hopeless(Index windows) const {
    return vain_restarts_ >= 3 && vain_iterations_ >= windows * window_;
  }

  void transfer(Fields& fields) {
    fields(iterations_, largest_prediction_, value_, lowest_prediction_, idle_windows_, mark_,
           vain_restarts_, vain_iterations_);
  }

 private:
  Index window_;
  // This window's iterations, their largest promise, and the best value before them.
  Index iterations_ = 0;
  double largest_prediction_ = 0;
  double value_ = infinity;
  double lowest_prediction_ = infinity;
  std::int64_t idle_windows_ = 0;
  // The best value at the last gain that counted, and what has been tried since.
  double mark_ = infinity;
  std::int64_t vain_restarts_ = 0;
  std::int64_t vain_iterations_ = 0;
};

}  // namespace ravine
