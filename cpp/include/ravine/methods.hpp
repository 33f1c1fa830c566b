#pragma once

#include <cstddef>
#include <string_view>
#include <utility>
#include <variant>

#include "ravine/export.hpp"
#include "ravine/methods/interior.hpp"
#include "ravine/methods/minimax.hpp"
#include "ravine/methods/nonsmooth.hpp"
#include "ravine/methods/proximal.hpp"
#include "ravine/methods/sphere.hpp"

namespace ravine {

/// Lets the solver choose by the objective's kind and size.
struct Auto {
  static constexpr std::string_view name = "auto";
  static constexpr detail::Kinds solves = ~detail::Kinds{0};
};

/// A field that is left empty takes its default. A solver refuses a method that does not fit.
using Method = std::variant<Auto, Krylov, Spectral, Projection, TangentProjection, Geodesic,
                            Rayleigh, HeavyBall, ConjugateGradient, LBFGS, Newton, Penalty,
                            DualNewton, TwoPieces, Planar, ConstantStep, RAlgorithm, Amsg2p, Polyak,
                            Bundle, Cholesky, Steihaug, InteriorPoint, Proximal>;

RAVINE_API std::string_view name(const Method& method);

/// Throws std::invalid_argument if a field is out of its range. Every solver calls it.
RAVINE_API void check(const Method& method);

namespace detail {

/// Calls visit(method) for each method, with its default settings.
void for_each_method(const auto& visit) {
  [&]<std::size_t... Index>(std::index_sequence<Index...>) {
    (visit(std::variant_alternative_t<Index, Method>{}), ...);
  }(std::make_index_sequence<std::variant_size_v<Method>>());
}

}  // namespace detail
}  // namespace ravine
