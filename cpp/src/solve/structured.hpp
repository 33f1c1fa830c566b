#pragma once

#include "programme/obstacle.hpp"
#include "ravine/minimize.hpp"
#include "run/monitor.hpp"

namespace ravine {

/// Whether the options leave Auto free to take the interior-point method, or name it.
bool may_take_interior_point(const MinimizeOptions& options);

/// For a maximum of quadratics whose minimum without the constraints may well meet them: the dual
/// Newton method. It leaves the run open unless that is so.
Findings try_free_minimum(const Function& objective, VectorView x0, const MinimizeOptions& options,
                          Monitor& monitor);

/// The interior-point method. Throws an Obstacle, before any iteration, if that does not fit.
Findings minimize_programme(const Function& objective, VectorView x0,
                            const MinimizeOptions& options, Monitor& monitor);

/// Seeks a combination that shows the constraints to be inconsistent, whatever the objective.
/// Returns false if their matrices do not serve for that.
bool refute_by_matrices(const MinimizeOptions& options, Index n, Findings& found, Monitor& monitor);

/// Values show a ray only to their rounding. Where the matrices are known, it must hold for them
/// entry by entry, or be replaced by one that does.
void confirm_ray_by_matrices(const Function& objective, const MinimizeOptions& options,
                             Findings& found, Monitor& monitor);

[[noreturn]] void refuse_for(const programme::Obstacle& obstacle);

}  // namespace ravine
