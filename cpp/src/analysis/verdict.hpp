#pragma once

// How every form of certify begins and ends.

#include "ravine/analysis.hpp"

namespace ravine {

/// Checks the arguments for a problem in n variables, and returns the tolerance.
double checked_tolerance(VectorView x, Index n, const CertifyOptions& options);

/// Withdraws what does not hold for a point that is not feasible, and adds the usual message.
Certificate completed(Certificate verdict, VectorView x, double tol);

}  // namespace ravine
