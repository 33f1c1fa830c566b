#pragma once

// How every form of certify begins and ends.

#include "objectives/reduction.hpp"
#include "objectives/value_test.hpp"
#include "ravine/analysis.hpp"

namespace ravine {

/// Checks the arguments for a problem in n variables, and returns the tolerance.
double checked_tolerance(VectorView x, Index n, const CertifyOptions& options);

Geometry geometry_of(const CertifyOptions& options);

/// Says whether the evidence proves x, and if not, whether `best_value` or rounding is the reason.
void weigh(Certificate& verdict, const Evidence& evidence, double best_value, const Units& units,
           double tol);

/// Withdraws what does not hold for a point that is not feasible, and adds the usual message.
Certificate completed(Certificate verdict, VectorView x, double tol);

}  // namespace ravine
