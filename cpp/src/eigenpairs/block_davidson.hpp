#pragma once

#include "eigenpairs/eigenpairs.hpp"

namespace ravine {

/// Improves the k lowest pairs in the span of `start`, until they are on target or it can get no
/// further. The preconditioner may be empty. What it returns is measured with new products.
RitzPairs block_davidson(Eigenproblem& problem, Matrix start, const LinearMap& precondition);

}  // namespace ravine
