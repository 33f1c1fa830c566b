#pragma once

#include <optional>

namespace ravine {

/// f at a distance along a curve. `change` is +∞ where f or its gradient is not finite.
struct Sample {
  double step;
  double change;  ///< f there, less f at the start.
  double slope;
};

/// f along a curve of unit speed.
class Line {
 public:
  virtual ~Line() = default;
  [[nodiscard]] virtual double first_slope() const = 0;
  virtual Sample at(double step) = 0;
};

/// A step up to `longest` that lowers f enough, and at which the slope has fallen to `flatness`
/// times the first (the strong Wolfe conditions). Failing that, the best that lowers f, or nothing.
std::optional<double> wolfe_search(Line& line, double first, double longest, double flatness);

}  // namespace ravine
