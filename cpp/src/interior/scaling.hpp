#pragma once

#include "interior/model.hpp"

namespace ravine::interior {

/// Gives a model its forms, with the variables and the forms scaled by powers of two so that the
/// entries are near 1. The result hardly depends on the user's units.
///
/// `blocks` has an entry for each form and curve. Those with the same entry are one term of the
/// objective, and keep their proportions; −1 stands alone. Returns the factor of each.
Vector equilibrate(Model& model, Forms forms, const std::vector<Index>& blocks, const Poll& poll);

}  // namespace ravine::interior
