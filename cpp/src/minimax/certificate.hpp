#pragma once

#include "ravine/controls.hpp"
#include "ravine/max_of_quadratics.hpp"

namespace ravine {

/// What can be proven about a point from any source, in the user's units.
struct PiecesCertificate {
  double fun;
  double bound;     ///< At most the minimum, and −∞ if no weights were found that give one.
  double residual;  ///< Of stationarity, relative to the size of its terms; 0 at a minimum.
  bool optimal;     ///< Whether the gap is within the controls' tol.
};

/// The bound is found by solving from x, so it is as tight for a poor x as for the minimum. If the
/// controls end that early, it is the best so far. An interruption is thrown as Interruption.
PiecesCertificate certify_pieces(const MaxOfQuadratics& objective, VectorView x,
                                 const Controls& controls);

}  // namespace ravine
