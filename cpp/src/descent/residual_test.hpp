#pragma once

#include <algorithm>
#include <cmath>

#include "base/text.hpp"
#include "run/monitor.hpp"
#include "run/tests.hpp"

namespace ravine {

/// The stopping test on a tangent gradient's length: tol times a scale, or the absolute gtol.
class ResidualTest {
 public:
  ResidualTest(Monitor& monitor, Published has)
      : tests(monitor.controls(), has), units_(monitor.units()) {}

  [[nodiscard]] double demanded(double scale) const {
    const double absolute = tests.gtol.value_or(0) / units_.gradient_norm(1);
    return std::max(tests.tol.value_or(0) * scale, std::isnan(absolute) ? 0 : absolute);
  }

  /// The residual to aim for. It is below the demand when the gradient's `terms` at the point are
  /// far smaller than the scale, since a few steep directions would otherwise excuse any answer,
  /// but then not below `floor`.
  [[nodiscard]] double target(double scale, double terms, double floor) const {
    if (tests.gtol) return demanded(scale);
    return std::min(demanded(scale), std::max(100 * tests.tol.value_or(0) * terms, floor));
  }

  /// The floor for methods that cannot count on reaching the rounding of the gradient.
  [[nodiscard]] double modest_floor(double scale) const {
    return std::max(1e-4 * tests.tol.value_or(0), 50 * epsilon) * scale;
  }

  /// The residual as the result gives it: relative, or in the user's units if gtol is the test.
  [[nodiscard]] double reported(double residual, double scale) const {
    if (!tests.tol) return units_.gradient_norm(residual);
    return residual == 0 ? 0 : residual / scale;
  }

  const Tests tests;

 private:
  const Units& units_;
};

/// Why a method that works by products with A cannot meet the test.
inline std::string below_rounding(double residual) {
  return text("The residual stays at ", rounded(residual),
              ". The tolerance is below the rounding of the products with A; raise it.");
}

}  // namespace ravine
