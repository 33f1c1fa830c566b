#pragma once

#include "proximal/stationarity.hpp"

namespace ravine::proximal {

/// The search along the model's step. It backtracks, or goes further where f is hardly curved.
class Search {
 public:
  Search(Problem& problem, Stationarity& test, Monitor& monitor)
      : problem_(problem), test_(test), monitor_(monitor) {}

  /// Looks for a lower point along d. Returns the multiple of d that leads there, or 0. A `guess`
  /// has a length that rests on no curvature.
  double run(const Point& here, const Vector& d, bool guess);

  /// The point that was found, the step and the gradient's change on the way, and that of f + h.
  struct Trial {
    Point point;
    Secant way;
    double slope = 0;  ///< What the change would be if f were linear.
    double change = infinity;
  };
  Trial found;

  /// Whether f was not finite at some point since the model's step was last taken in full.
  [[nodiscard]] bool left_domain() const { return left_domain_; }
  /// The error that is allowed for in a difference of values.
  [[nodiscard]] double noise(const Point& here) const;

 private:
  void measure(const Point& here, Trial& trial);
  double extend(const Point& here, const Vector& d);

  Problem& problem_;
  Stationarity& test_;
  Monitor& monitor_;
  Trial further_;
  double least_value_ = infinity;
  double seen_noise_ = 0;
  bool left_domain_ = false;
};

/// A run ends when x is this many times as far out as it began, or as 1.
constexpr double horizon = 1e40;

}  // namespace ravine::proximal
