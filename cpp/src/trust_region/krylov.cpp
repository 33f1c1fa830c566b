// The Krylov method: a search, in single precision where that is faster, and then Newton steps that
// make up for its rounding. Whatever single precision cannot settle is searched again in full.

#include <algorithm>

#include "base/checks.hpp"
#include "trust_region/global.hpp"
#include "trust_region/krylov_search.hpp"
#include "trust_region/single_precision.hpp"

namespace ravine {
namespace {

void refine_to_target(Subproblem& problem, Candidate& point, Precision precision,
                      Index max_products) {
  const auto target = [&](const Candidate& each) { return problem.target(each); };
  refine(problem, point, target, precision, max_products);
}

/// Whether a point from single precision can be trusted. With b, the probe has shown a margin. But
/// if the lowest eigenvalue is small beside ‖A‖, the rounding of A may have hidden it.
bool well_resolved(const Subproblem& problem, const Candidate& point) {
  return problem.quadratic.b_norm() > 0 || std::abs(point.multiplier) >= 1e-3 * problem.scale();
}

/// A start that is nearly stationary spares the search from b, if the probe confirms it.
std::optional<Candidate> from_start(Subproblem& problem, KrylovSearch& search, Candidate point,
                                    Precision precision) {
  if (problem.quadratic.b_norm() == 0 || point.residual > 1e-4 * problem.scale(point.length)) {
    return std::nullopt;
  }
  refine_to_target(problem, point, precision, std::min<Index>(problem.quadratic.size(), 200));
  if (point.residual > problem.target(point) || !search.confirms(point.multiplier)) {
    return std::nullopt;
  }
  return point;
}

std::optional<Candidate> attempt(Subproblem& problem, KrylovSearch& search, Precision precision,
                                 const std::optional<Candidate>& start) {
  std::optional<Candidate> point;
  if (start) point = from_start(problem, search, *start, precision);
  if (!point) point = search.find();
  if (!point) return point;
  if (precision == Precision::single && !well_resolved(problem, *point)) return std::nullopt;
  refine_to_target(problem, *point, precision, search.steps() + 10);
  if (precision == Precision::single && point->residual > problem.target(*point)) point.reset();
  return point;
}

}  // namespace

void Krylov::check() const {
  require("max_basis", max_basis, "at least 2", [](auto count) { return count >= 2; });
}

void solve_krylov(Subproblem& problem, const Krylov& method, const std::optional<Vector>& start,
                  const Patience& patience) {
  Monitor& monitor = problem.monitor;
  monitor.set_method(Krylov::name);
  const Index n = problem.quadratic.size();
  const Index capacity = method.max_basis.value_or(Lanczos::default_capacity(n));
  const Vector probe_start = monitor.random().direction(n);
  std::optional<Candidate> first;
  if (start)
    first = problem.examine(*start, problem.region == Region::ball && norm(*start) < 1 - 1e-8);

  for (const Precision precision : {Precision::single, Precision::full}) {
    if (precision == Precision::single && !single_precision_pays(problem)) continue;
    // A pass over a stored matrix serves two vectors, and in single precision it is twice as fast.
    const bool single = precision == Precision::single;
    const double cost = single                                                       ? 0.125
                        : problem.quadratic.matrix().kind() == Operator::Kind::dense ? 0.25
                                                                                     : 1;
    KrylovSearch search(problem, precision, capacity, probe_start, [&](double remaining) {
      return (!single || monitor.evaluations() < 2 * n) &&
             (!patience || patience(cost * remaining));
    });
    std::optional<Candidate> point;
    monitor.catch_halt([&] { point = attempt(problem, search, precision, first); });
    if (monitor.finished()) return search.offer_best_so_far();
    // Trust-region methods solve again with another radius or b. Elsewhere it would be dead weight.
    if (problem.region == Region::ball) search.cache_processes();
    if (point) return problem.conclude(*point, problem.check.by_discs(*point));
  }
}

}  // namespace ravine
