#include "minimax/conclusion.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "base/text.hpp"
#include "qp/simplex_programme.hpp"

namespace ravine {
namespace {

using Standing = Gap::Standing;

/// Below this tol, the user asks for more than rounding leaves of any problem.
constexpr double finest_tol = 1e-12;
/// At a shared minimiser, a piece's depth is ε times the rounding in its value, times the condition
/// number. This allows for one of 1e8.
constexpr double shared_depth = 1e-8;

/// Roughly how far the deepest of these pieces falls from the point to its own minimum. It does
/// not depend on the origin or on the units of x.
double depth(const Pieces& pieces, const std::vector<Index>& chosen, const Evaluation& point) {
  double deepest = 0;
  for (const Index i : chosen) {
    const Vector squares = point.gradients.col(i).cwiseAbs2();
    const Vector curvatures = pieces.diagonal_sizes(Vector::Unit(pieces.count(), i));
    const Vector falls = (squares.array() > 0).select(squares.cwiseQuotient(curvatures), 0);
    deepest = std::max(deepest, 0.5 * falls.sum());
  }
  return deepest;
}

/// A value that is zero to rounding may be a true zero, or may be drowned with all that sets the
/// pieces apart. It is not drowned if the largest pieces are far deeper than the rounding, or if
/// they share a minimiser, which then does not depend on c.
bool drowned(Search& search, double rounding) {
  Pieces& pieces = search.pieces;
  const std::vector<Index> tied = search.tied(0);
  if (tied.size() == 1 || rounding <= doubtful_share * depth(pieces, tied, search.best())) {
    return false;
  }
  const auto is_shared = [&](const Vector& x) {
    return x.size() > 0 && depth(pieces, tied, pieces.at(x)) <= shared_depth * rounding;
  };
  if (is_shared(search.bound().minimiser)) return false;
  Vector weights = Vector::Zero(pieces.count());
  for (const Index i : tied) {
    if (pieces.magnitudes()[i] > 0) weights[i] = 1 / pieces.magnitudes()[i];
  }
  return !weights.isZero(0) &&
         !is_shared(lower_bound(pieces, search.system(), weights / weights.sum()).minimiser);
}

std::string amount(Search& search, double difference) {
  return rounded(search.monitor.units().value.times(difference));
}

Verdict hidden(Search& search, double uncertainty) {
  return {
      Status::stalled,
      text("Rounding in c and the other terms, which cancel at x, hides the answer: the value is "
           "uncertain by ",
           amount(search, uncertainty),
           ". Centre the data, so that the minimum is near the origin.")};
}

/// A steep piece that ties for the top keeps x away by its rounding, however small its weight.
Gap final_gap(const Search& search) {
  Gap gap = search.gap(search.best());
  if (!search.open()) return gap;
  for (const Index i : search.tied(0))
    gap.rounding = std::max(gap.rounding, search.best().noise[i]);
  return gap;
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
std::optional<Verdict> judge_locally(Search& search, const Stationarity& found,
                                     const std::string& local) {
  // The step sees only the diagonal of the curvature, so it may predict more than there is.
  constexpr double optimism = 100;
  if (!(found.residual <= 0.1 * std::sqrt(search.tol))) return std::nullopt;
  const Evaluation& best = search.best();
  const SimplexSolution step = gradient_step(search, found.weights);
  const Gap gap{best.f, best.f + step.value / optimism, best.rounding(step.weights)};
  const Standing standing = gap.standing(search.tol);
  if (standing == Standing::open) return std::nullopt;
  if (standing == Standing::in_doubt ||
      (standing == Standing::zero && drowned(search, gap.rounding))) {
    return hidden(search, gap.uncertainty());
  }
  search.report({step.weights, found.residual});
  if (standing == Standing::within_tol) return Verdict{Status::converged, local};
  return Verdict{Status::converged,
                 text(local, " The rounding in the terms leaves the value ",
                      standing == Standing::zero ? "indistinguishable from zero, and " : "",
                      "uncertain by ", amount(search, gap.uncertainty()), ".")};
}

}  // namespace

std::optional<Verdict> judge_gap(Search& search, const Evaluation& point, const Gap& gap,
                                 double tol) {
  const Standing standing = gap.standing(tol);
  if (standing == Standing::open ||
      (standing != Standing::within_tol && tol < finest_tol &&
       gap.uncertainty() > tol * dot(point.sizes, search.weights()))) {
    return std::nullopt;
  }
  if (standing == Standing::in_doubt ||
      (standing == Standing::zero && drowned(search, gap.rounding))) {
    return hidden(search, gap.uncertainty());
  }
  if (std::isinf(search.bound().value)) {
    return Verdict{Status::converged,
                   "The estimated gap is within tol. That is no proof, since the mix of the pieces "
                   "was not factorised."};
  }
  if (standing == Standing::within_tol) {
    return Verdict{Status::optimal, "The weights give a lower bound within tol of the value."};
  }
  if (standing == Standing::zero) {
    return Verdict{Status::optimal,
                   text("The value and its lower bound are both zero to the rounding in the terms, "
                        "which leaves them uncertain by ",
                        amount(search, gap.uncertainty()), ".")};
  }
  const bool within_terms = gap.uncertainty() <= tol * dot(point.sizes, search.weights());
  return Verdict{
      within_terms ? Status::optimal : Status::converged,
      text("The gap is down to the rounding in the terms, which cancel at x. That leaves "
           "the value uncertain by ",
           amount(search, gap.uncertainty()),
           ", which is more than tol of it. Centre or rescale the data for more digits.")};
}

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
  std::optional<Verdict> verdict = judge_gap(search, search.best(), final_gap(search), search.tol);
  if (!verdict && kind == Bound::Kind::indefinite) verdict = judge_locally(search, found, local);
  if (verdict) return search.monitor.finish(verdict->status, std::move(verdict->message));
  const double gap = search.best().f - search.bound().value;
  search.monitor.finish(
      Status::stalled,
      text("No further step makes progress, and ",
           std::isinf(gap) ? "no bound was found" : text("the gap is ", amount(search, gap)),
           ". Centre and rescale the variables, or raise tol."));
}

}  // namespace ravine
