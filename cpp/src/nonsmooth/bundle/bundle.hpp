#pragma once

#include "ravine/methods/nonsmooth.hpp"
#include "ravine/views.hpp"

namespace ravine {

/// Whether the method keeps a diagonal in place of B.
bool is_diagonal(const Bundle& method, Index n);

/// The most variables off their bounds for which it keeps B.
Index most_dilated(const Bundle& method, Index n);

/// For its cuts and its metric.
double working_bytes(const Bundle& method, Index n);

}  // namespace ravine
