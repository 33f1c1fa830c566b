#pragma once

#include "kernels/sweeps.hpp"
#include "ravine/decomposition.hpp"

namespace ravine {

/// Calls visit(j, entry) along part k's subgradient in n variables, which may include zeros.
void for_slopes(const Parts& parts, Index k, Index n, const auto& visit) {
  if (parts.starts.empty()) {
    for (Index j = 0; j < n; ++j) visit(j, parts.entries[k * n + j]);
    return;
  }
  for (std::int64_t p = parts.starts[k]; p < parts.starts[k + 1]; ++p)
    visit(static_cast<Index>(parts.columns[p]), parts.entries[p]);
}

}  // namespace ravine
