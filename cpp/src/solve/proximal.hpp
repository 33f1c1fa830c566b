#pragma once

// When the proximal method runs, in Rⁿ and on the sphere, and what becomes of its answer.

#include <optional>

#include "proximal/splitting.hpp"
#include "ravine/minimize.hpp"
#include "ravine/sphere.hpp"
#include "run/monitor.hpp"

namespace ravine {

/// The objective's parts, if the method can take the problem. If it cannot, and the options name
/// it, this refuses them.
std::optional<proximal::Splitting> split_in_space(const Function& objective, Index n,
                                                  const MinimizeOptions& options);

/// Under Auto it leaves the run open if it fails where the function has described its domain, of
/// which the subgradient methods can make use.
Findings minimize_proximal(const Function& objective, proximal::Splitting parts, VectorView x0,
                           const MinimizeOptions& options, Monitor& monitor);

/// Whether the options leave no other method on the sphere.
bool needs_proximal(const SphereOptions& options);

/// The run, if the options need the method or it is Auto's choice. x0 may be empty.
std::optional<Result> proximal_on_sphere(const Function& objective, Index n, VectorView x0,
                                         const SphereOptions& options);

}  // namespace ravine
