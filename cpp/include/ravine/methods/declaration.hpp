#pragma once

// A method is a struct of its settings, which declares all that the library needs to know of it:
//
//     name       what results and Python call it
//     solves     the kinds of problem that it accepts
//     fields()   its settings by name, for Python and for saved states, if it has any
//     check()    refuses settings that are out of range, if there are any such
//     stepper()  its iteration, if it is a descent on a manifold
//
// Only `name` and check() are for users.

#include <cstdint>
#include <memory>

namespace ravine::detail {

class Stepper;
struct Units;

/// A problem may be of several kinds, and a method fits it if it solves any of them.
using Kinds = std::uint32_t;

inline constexpr Kinds smooth_on_sphere = 1U << 0U;
inline constexpr Kinds quadratic_on_sphere = 1U << 1U;
inline constexpr Kinds lowest_eigenvector = 1U << 2U;
inline constexpr Kinds quadratic_in_ball = 1U << 3U;
inline constexpr Kinds smooth_on_stiefel = 1U << 4U;
inline constexpr Kinds lowest_eigenpairs = 1U << 5U;
inline constexpr Kinds max_of_quadratics = 1U << 6U;
inline constexpr Kinds max_of_two_quadratics = 1U << 7U;
inline constexpr Kinds max_of_quadratics_in_plane = 1U << 8U;
/// Known by its values and subgradients, and perhaps with bounds, constraints and a saved state.
inline constexpr Kinds nonsmooth = 1U << 9U;
/// A sum of the library's own objectives on Rⁿ, perhaps with bounds and constraints.
inline constexpr Kinds structured = 1U << 10U;
inline constexpr Kinds smooth_on_spheres = 1U << 11U;
inline constexpr Kinds nonsmooth_on_sphere = 1U << 12U;
/// A smooth function plus terms whose proximal map has a closed form, in Rⁿ or on the sphere.
inline constexpr Kinds smooth_plus_kinks = 1U << 13U;

}  // namespace ravine::detail
