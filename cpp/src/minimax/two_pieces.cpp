// L. N. Polyakova's method, with a definite combination of the pieces in place of the first. Where
// that is ½‖z − p‖² plus a constant, any other is ½‖z − p‖² + νq(z), for the difference q of the
// pieces.

#include "minimax/two_pieces.hpp"

#include <algorithm>

#include "minimax/diagonal_quadric.hpp"

namespace ravine {

void solve_two_pieces(Search& search, const Vector& definite) {
  if (!search.monitor.proceed()) return;
  const Pieces& pieces = search.pieces;
  const Vector difference{{-1.0, 1.0}};
  const std::optional<Spectrum> form =
      diagonalize(pieces.dense(definite), pieces.dense(difference), search.poll);
  if (!form) return;
  const auto linear = [&](const Vector& weights) -> Vector {
    return transpose_times(form->vectors, times(pieces.b(), weights));
  };
  const QuadricPoint found =
      solve_secular({form->values, linear(difference), dot(pieces.c(), difference)},
                    -linear(definite), -definite[1], definite[0]);
  search.evaluate(times(form->vectors, found.z));

  // In the hard case the best weights are on the edge of the definite ones, or by rounding beyond.
  for (const double inset : {0.0, 1e-13, 1e-11, 1e-10, 1e-9, 1e-8}) {
    const Vector weights = (definite + (1 - inset) * found.multiplier * difference).cwiseMax(0);
    search.prove(weights / weights.sum());
    if (search.closed()) break;
  }
  search.record(search.best());
}

}  // namespace ravine
