#include "minimax/conclusion.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "base/text.hpp"
#include "qp/simplex_programme.hpp"

namespace ravine {
namespace {

std::string amount(Search& search, double difference) {
  return rounded(search.monitor.units().value.times(difference));
}

/// What a level that is no proven bound lets a method claim, if the best point is near it.
std::optional<Verdict> claim_by_estimate(Search& search, const Vector& weights, double level,
                                         const std::string& claim) {
  const Gap gap = proof::gap_of_pieces(search.pieces, search.system(), search.best(), weights,
                                       search.bound(), level);
  const Standing standing = gap.standing(search.tol);
  if (standing == Standing::open) return std::nullopt;
  if (standing == Standing::in_doubt)
    return proof::hidden(gap.uncertainty(), search.monitor.units(), proof::advice_on_origin);
  if (standing == Standing::within_tol) return Verdict{Status::converged, claim};
  return Verdict{Status::converged,
                 text(claim, " The rounding in the terms leaves the value ",
                      standing == Standing::zero ? "indistinguishable from zero, and " : "",
                      "uncertain by ", amount(search, gap.uncertainty()), ".")};
}

/// A gradient step from the best point, with each variable in its own units. Unlike the relative
/// residual, its decrease does not shrink when the data are far from the origin.
SimplexSolution gradient_step(Search& search, const Vector& weights) {
  const Evaluation& best = search.best();
  const Vector curvatures =
      search.pieces.diagonal_sizes(weights) +
      best.gradients.cwiseAbs2() * weights / std::max(search.scale(weights), 1e-100);
  const Vector units = (curvatures.array() > 0).select(curvatures.cwiseSqrt().cwiseInverse(), 1);
  return solve_on_simplex(units.asDiagonal() * best.gradients, best.values.array() - best.f,
                          weights, search.poll);
}

/// For a stationary point at which the pieces' mean is not convex.
std::optional<Verdict> claim_local_minimum(Search& search, const Stationarity& found,
                                           const std::string& local) {
  // The step sees only the diagonal of the curvature, so it may predict more than there is.
  constexpr double optimism = 100;
  if (!(found.residual <= 0.1 * std::sqrt(search.tol))) return std::nullopt;
  const SimplexSolution step = gradient_step(search, found.weights);
  auto claim =
      claim_by_estimate(search, step.weights, search.best().f + step.value / optimism, local);
  if (claim && claim->success()) search.report({step.weights, found.residual});
  return claim;
}

}  // namespace

void conclude(Search& search, const std::string& local) {
  if (search.monitor.finished()) return;
  search.try_origin();
  if (!(search.monitor.units().length * search.best().x).allFinite()) {
    return search.monitor.finish(Status::not_finite,
                                 "The best point overflows. Change the units of x.");
  }
  Stationarity found;
  Bound::Kind kind = Bound::Kind::definite;
  if (!search.closed()) {
    found = stationarity(search.pieces, search.best(), search.poll);
    kind = search.prove(found.weights).kind;
    // The least weight on a piece that is not convex spoils the bound of a singular one.
    if (std::isinf(search.bound().value))
      search.prove(Vector::Unit(search.pieces.count(), search.best().top));
  }
  search.monitor.set_residual(search.residual());
  const Gap gap = proven_gap(search, search.best());
  std::optional<Verdict> claim;
  if (std::isinf(gap.bound)) {
    claim = claim_by_estimate(search, search.weights(), search.bound().estimate,
                              "The estimated gap is within tol. That is no proof, since the mix of "
                              "the pieces was not factorised.");
  }
  if (!claim && kind == Bound::Kind::indefinite && gap.standing(search.tol) == Standing::open)
    claim = claim_local_minimum(search, found, local);
  if (!claim) {
    claim = {Status::stalled, text("No further step makes progress, and ",
                                   std::isinf(gap.bound)
                                       ? "no bound was found"
                                       : text("the gap is ", amount(search, gap.value - gap.bound)),
                                   ". Centre and rescale the variables, or raise tol.")};
  }
  proof::conclude_by_weights(gap, search.tol, std::move(*claim), search.monitor);
}

}  // namespace ravine
