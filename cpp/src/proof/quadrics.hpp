#pragma once

// The nearest point on quadrics. The witness is a combination Σνᵢqᵢ, which is zero on them all.

#include <vector>

#include "proof/gap.hpp"
#include "ravine/quadratic.hpp"

namespace ravine::proof {

/// Whether these multipliers make it positive everywhere, by more than the rounding of the
/// coefficients, so that there are no such points. The test does not depend on the units of x.
bool shows_empty(const std::vector<Quadratic>& quadrics, const Vector& multipliers,
                 Monitor& monitor);

/// The least value of ½‖x − p‖² + Σνᵢqᵢ(x), which no such point's is below. It may be −∞.
double lagrangian_bound(const std::vector<Quadratic>& quadrics, const Vector& point,
                        const Vector& multipliers, Monitor& monitor);

/// Gives the run its bound, and its status if that gap proves anything of a point on the quadrics.
void conclude_projection(const Gap& gap, double tol, Verdict claim, Monitor& monitor);
inline void publish_distance(double bound, Monitor& monitor) { monitor.set_bound(bound); }

/// Ends the run with multipliers that shows_empty() has accepted.
void conclude_empty(const Vector& multipliers, Findings& found, Monitor& monitor);

}  // namespace ravine::proof
