#pragma once

#include "programme/model.hpp"

namespace ravine::programme {

/// How far the units may follow a chain of rows, each of which ties a variable to a multiple of the
/// last. Following a long one costs many sweeps, and may spread the units far wider than x is.
/// Where the entries mislead, as powers of a small number do, the user's own units may be best.
enum class Chains : std::uint8_t { briefly, to_their_ends, not_at_all };

/// Gives a model its forms, with the variables and the forms scaled by powers of two so that the
/// entries are near 1. The result hardly depends on the user's units.
///
/// `blocks` has an entry for each form and curve. Those with the same entry are one term of the
/// objective, and keep their proportions; −1 stands alone. Returns the factor of each.
Vector equilibrate(Model& model, Forms forms, const std::vector<Index>& blocks, Chains chains,
                   const Poll& poll);

}  // namespace ravine::programme
