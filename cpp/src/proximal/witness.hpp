#pragma once

// The multipliers of a point, for an objective whose terms are all the library's own.

#include <vector>

#include "proximal/problem.hpp"
#include "proximal/splitting.hpp"
#include "ravine/sum.hpp"

namespace ravine::proximal {

/// A kink cannot balance a gradient that is a little steeper than itself. This factor, which is
/// just below 1, shortens the gradient so far that each can.
double shortening(const Kinks& kinks, const Point& point);

/// Fills an array of the right size for each term, as a Result's `term_multipliers` are, with the
/// slopes of its rows. Those of the smooth fits are multiplied by `factor`, and those of the kinks
/// balance that multiple of the gradient as far as they can.
void fill_multipliers(const Sum& sum, const std::vector<KinkRow>& rows, const Kinks& kinks,
                      const Point& point, double factor, std::vector<std::vector<double>>& arrays);

}  // namespace ravine::proximal
