#include "ravine/minimax.hpp"

#include "base/checks.hpp"
#include "base/machine.hpp"
#include "minimax/strategy.hpp"
#include "solve/methods.hpp"

namespace ravine {
namespace {

detail::Kinds kinds_of(const MaxOfQuadratics& objective) {
  return detail::nonsmooth | detail::max_of_quadratics |
         (objective.pieces() == 2 ? detail::max_of_two_quadratics : 0) |
         (objective.size() == 2 ? detail::max_of_quadratics_in_plane : 0);
}

/// Only the subgradient methods take these.
bool asks_for_subgradients(const MinimizeOptions& options) {
  return options.bounds || !options.constraints.empty() || options.keep_state ||
         !options.resume.empty();
}

bool uses_the_pieces(const MinimizeOptions& options) {
  if (std::holds_alternative<Auto>(options.method)) return !asks_for_subgradients(options);
  return !solves(options.method, detail::nonsmooth);
}

}  // namespace

Result minimize(const MaxOfQuadratics& objective, const MinimizeOptions& options) {
  return minimize(objective, std::vector<double>(objective.size()), options);
}

Result minimize(const MaxOfQuadratics& objective, VectorView x0, const MinimizeOptions& options) {
  require_size("x0", x0, objective.size(), "the objective");
  require_finite("x0", x0);
  require_fit(
      options.method,
      text("a MaxOfQuadratics with m = ", objective.pieces(), " and n = ", objective.size()),
      kinds_of(objective));
  if (!uses_the_pieces(options)) return minimize(Function(std::cref(objective)), x0, options);

  if (asks_for_subgradients(options)) {
    refuse("method '", name(options.method),
           "' takes no bounds, constraints, keep_state or resume. Use 'auto' or 'ralg' with them.");
  }
  if (options.maximize) {
    refuse(
        "maximize is for concave functions, which a maximum of quadratics is not. To maximise "
        "the least of several quadratics, negate them.");
  }
  if (std::holds_alternative<TwoPieces>(options.method)) {
    require_memory(2 * bytes_to_decompose(objective.size()), "Method 'two_pieces'", "Use 'auto'.");
  }
  return minimize_pieces(Terms::of(objective), x0, options.method, options.controls);
}

}  // namespace ravine
