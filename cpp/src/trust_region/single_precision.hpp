#pragma once

// A search may make its products with a dense matrix in single precision, which is over twice as
// fast. Newton steps then make up for that rounding.

#include <functional>

#include "trust_region/subproblem.hpp"

namespace ravine {

/// The residual that single precision reaches, relative to the scale.
constexpr double single_residual = 2e-7;

bool single_precision_pays(const Subproblem& problem);

/// Takes Newton steps in the tangent space towards the residual `target(point)`, for as long as
/// they halve it. Each takes at most `max_products` in that precision.
void refine(Subproblem& problem, Candidate& point,
            const std::function<double(const Candidate&)>& target, Precision precision,
            Index max_products);

}  // namespace ravine
