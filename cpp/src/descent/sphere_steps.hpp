#pragma once

// What the methods that only the sphere has share. Their steps and constants come in the user's
// units, and are converted by the run's.

#include <optional>

#include "descent/descent.hpp"

namespace ravine {

/// The γ of x − γg, for radius 1 and the run's scale of f.
inline double unit_step(double step, const Units& units) {
  return std::abs(units.multiplier(step));
}

/// Halves the step until f falls. Nothing if it never does.
std::optional<double> shorten_until_lower(Iterate& iterate, double step);

}  // namespace ravine
