#pragma once

#include "ravine/analysis.hpp"

namespace ravine {

inline bool has_constraints(const CertifyOptions& options) {
  return options.bounds || !options.constraints.empty();
}

/// For one of the library's objectives on Rⁿ, within any bounds and constraints.
Certificate certify_structured(const Function& objective, VectorView x,
                               const CertifyOptions& options);

}  // namespace ravine
