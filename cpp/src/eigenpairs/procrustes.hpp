#pragma once

// A quadratic's linear term on the Stiefel manifold. If B = UΣVᵀ, then tr(BᵀX) is least at −UVᵀ,
// where it is −tr Σ (P. H. Schönemann).

#include "linalg/dense/complex_pairs.hpp"
#include "objectives/unit_quadratic.hpp"

namespace ravine {

/// That point, which is also the monitor's answer until a better one is found.
Matrix best_for_linear_term(const UnitQuadratic& quadratic, const TimesI& turn, Monitor& monitor);

/// For a real square X, tr(XᵀAX) is tr A, so that point is the minimum over both signs of the
/// determinant. Where they tie, it is a rotation.
Findings solve_procrustes(UnitQuadratic& quadratic, Monitor& monitor);

}  // namespace ravine
