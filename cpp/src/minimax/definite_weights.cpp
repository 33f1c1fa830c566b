#include "minimax/definite_weights.hpp"

#include "linalg/factor/policy.hpp"
#include "qp/simplex_programme.hpp"

namespace ravine {
namespace {

/// Each direction v that A(λ) fails on asks for Σλᵢ·vᵀAᵢv > 0. The point of least norm in the hull
/// of such demands, and of the demands λᵢ > 0, meets them all with the widest margin, unless it is
/// 0.
std::optional<Vector> by_cutting_planes(Search& search, Vector weights) {
  Pieces& pieces = search.pieces;
  const Index m = pieces.count();
  const Vector sizes = (pieces.magnitudes().array() > 0).select(pieces.magnitudes(), 1);
  Matrix demands = Matrix::Identity(m, m);
  for (int round = 0; round < (pieces.size() <= 200 ? 60 : 12); ++round) {
    const Vector v = decompose(pieces.dense(weights), search.poll).vectors.col(0);
    Vector demand(m);
    for (Index i = 0; i < m; ++i) {
      demand[i] = dot(v, pieces.multiply(Vector::Unit(m, i), v)) / sizes[i];
    }
    if (!(demand.maxCoeff() > 1e-12)) break;
    demands.conservativeResize(Eigen::NoChange, demands.cols() + 1);
    demands.rightCols(1) = demand.normalized();
    const Vector nearest =
        -solve_on_simplex(demands, Vector::Zero(demands.cols()), {}, search.poll).step;
    if (!(nearest.minCoeff() > 1e-14)) break;
    weights = nearest.cwiseQuotient(sizes);
    weights /= weights.sum();
    if (search.prove(weights).kind == Bound::Kind::definite) return weights;
  }
  return std::nullopt;
}

}  // namespace

std::optional<Vector> find_definite_weights(Search& search) {
  constexpr Index most_pieces_for_cuts = 200;
  Pieces& pieces = search.pieces;
  Vector balanced = search.weights();
  const Bound first = search.prove(balanced);
  const Bound::Kind kind = first.kind;
  if (kind == Bound::Kind::definite) return balanced;
  // It is the answer if the pieces share a minimiser, when no weights can single that out.
  if (kind == Bound::Kind::semidefinite && !first.minimiser.isZero(0)) {
    search.evaluate(first.minimiser);
  }
  if (pieces.count() == 1 || pieces.matrices().empty()) return std::nullopt;
  if (kind != Bound::Kind::indefinite) {
    // Either the pieces share a null vector, or their curvatures cancel for just these weights.
    Vector uneven = balanced.cwiseProduct(
        search.monitor.random().direction(pieces.count()).cwiseAbs().cwiseSqrt());
    const Bound::Kind second = search.prove(uneven /= uneven.sum()).kind;
    if (second == Bound::Kind::definite) return uneven;
    if (second != Bound::Kind::indefinite) return std::nullopt;
  }

  for (Index i = 0; i < pieces.count(); ++i) {
    Vector alone = Vector::Unit(pieces.count(), i);
    if (pieces.magnitudes()[i] == 0 || !(pieces.diagonal(alone).minCoeff() > 0)) continue;
    if (search.prove(alone).kind == Bound::Kind::definite) return alone;
  }
  if (pieces.count() > most_pieces_for_cuts || !may_be_dense(pieces.matrices(), pieces.size()))
    return std::nullopt;
  return by_cutting_planes(search, balanced);
}

}  // namespace ravine
