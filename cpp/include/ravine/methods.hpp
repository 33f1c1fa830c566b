#pragma once

#include <string_view>
#include <variant>

#include "ravine/export.hpp"
#include "ravine/methods/minimax.hpp"
#include "ravine/methods/nonsmooth.hpp"
#include "ravine/methods/sphere.hpp"

namespace ravine {

/// Lets the solver choose by the objective's kind and size.
struct Auto {
  static constexpr std::string_view name = "auto";
};

/// A field that is left empty takes its default. A solver refuses a method that does not fit.
using Method =
    std::variant<Auto, Krylov, Spectral, Projection, TangentProjection, Geodesic, Rayleigh,
                 HeavyBall, ConjugateGradient, LBFGS, Newton, Penalty, DualNewton, TwoPieces,
                 Planar, ConstantStep, RAlgorithm, Amsg2p, Polyak>;

RAVINE_API std::string_view name(const Method& method);

/// Throws std::invalid_argument if a field is out of its range. Every solver calls it.
RAVINE_API void check(const Method& method);

}  // namespace ravine
