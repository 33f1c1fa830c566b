#pragma once

// The iterative methods that only the sphere has. Their steps and constants come in the user's
// units, and are converted by the run's.

#include <memory>

#include "descent/descent.hpp"

namespace ravine {

std::unique_ptr<Stepper> make_stepper(const Projection& method, const Units& units);
std::unique_ptr<Stepper> make_stepper(const TangentProjection& method, const Units& units);
std::unique_ptr<Stepper> make_stepper(const Geodesic& method, const Units& units);
std::unique_ptr<Stepper> make_stepper(const Rayleigh& method, const Units& units);
std::unique_ptr<Stepper> make_stepper(const HeavyBall& method, const Units& units);
std::unique_ptr<Stepper> make_stepper(const Newton& method, const Units& units);
std::unique_ptr<Stepper> make_stepper(const Penalty& method, const Units& units);

/// The γ of x − γg, for radius 1 and the run's scale of f.
inline double unit_step(double step, const Units& units) {
  return std::abs(units.multiplier(step));
}

/// Halves the step until f falls. Nothing if it never does.
std::optional<double> shorten_until_lower(Walker& walker, double step);

}  // namespace ravine
