#pragma once

#include <memory>
#include <vector>

#include "linalg/factor/factorization.hpp"
#include "linalg/factor/minimum_degree.hpp"

namespace ravine {

/// A factorisation in that order that works entry by entry, but for a dense block at its end. Null
/// unless that is faster than one by fronts, as it is where most supernodes are tiny.
std::unique_ptr<Factorization> make_simplicial_cholesky(const SparseView& matrix,
                                                        const Graph& graph,
                                                        const EliminationTree& tree,
                                                        const Poll& poll);

}  // namespace ravine
