#pragma once

#include <algorithm>
#include <cmath>

#include "base/text.hpp"
#include "run/monitor.hpp"
#include "run/tolerances.hpp"

namespace ravine {

/// The stopping test on a tangent gradient's length: tol times a scale, or the absolute gtol.
class ResidualTest {
 public:
  ResidualTest(Monitor& monitor, PublishedTests has)
      : tests(monitor.controls(), has), units_(monitor.units()), precision_(monitor.precision()) {}

  [[nodiscard]] double demanded(double scale) const {
    const double absolute = tests.gtol.value_or(0) / units_.gradient_norm(1);
    return std::max(tests.tol.value_or(0) * scale, std::isnan(absolute) ? 0 : absolute);
  }

  /// The residual to aim for. It is below the demand when the `gradient` at the point is far
  /// shorter than the scale, since a few steep directions would otherwise excuse any answer. It
  /// does not go below the rounding of a gradient of the `local` scale.
  [[nodiscard]] double target(double scale, double gradient, double local) const {
    return above(scale, gradient, std::max(50 * epsilon, 4 * precision_) * local);
  }

  /// What is accepted of a method that can get no nearer to the target.
  [[nodiscard]] double last_resort(double scale, double gradient, double local) const {
    return above(scale, gradient, std::max(1e-4 * tests.tol.value_or(0), 50 * precision_) * local);
  }

  /// A warning for the message of a success at which the gradient itself is near that rounding.
  [[nodiscard]] std::string caveat(double residual, double gradient) const {
    if (tests.gtol || !tests.tol || residual <= 100 * *tests.tol * gradient) return "";
    return text(
        " The gradient is zero to the rounding of the steepest directions, so fun is certain only "
        "to about ",
        rounded(units_.value.abs().times(residual)), ".");
  }

  /// The residual as the result gives it: relative, or in the user's units if gtol is the test.
  [[nodiscard]] double reported(double residual, double scale) const {
    if (!tests.tol) return units_.gradient_norm(residual);
    return residual == 0 ? 0 : residual / scale;
  }

  const Tolerances tests;

 private:
  [[nodiscard]] double above(double scale, double gradient, double floor) const {
    if (tests.gtol) return demanded(scale);
    return std::min(demanded(scale), std::max(100 * tests.tol.value_or(0) * gradient, floor));
  }

  const Units& units_;
  double precision_;
};

/// Why a method that works by products with A cannot meet the test.
inline std::string below_rounding(double residual) {
  return text("The residual stays at ", rounded(residual),
              ". The tolerance is below the rounding of the products with A; raise it.");
}

}  // namespace ravine
