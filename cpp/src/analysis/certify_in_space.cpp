// For a bare x the bound is found by solving, so it is as tight for a poor x as for the minimum.

#include <algorithm>
#include <cmath>

#include "analysis/certify.hpp"
#include "analysis/run_analysis.hpp"
#include "interior/interior_point.hpp"
#include "linalg/factor/policy.hpp"
#include "linalg/operators/gram.hpp"
#include "minimax/conclusion.hpp"
#include "minimax/strategy.hpp"
#include "objectives/constraint_set.hpp"
#include "objectives/unit_quadratic.hpp"
#include "programme/obstacle.hpp"
#include "proof/convexity.hpp"
#include "proof/cuts.hpp"

namespace ravine {
namespace {

/// The bound should use up little of the tolerance.
constexpr double share_of_tol = 1e-2;

/// Lets the body end as a run does, unless the user has interrupted it.
void as_a_run(const Claim& claim, const auto& body) {
  const Controls controls{.tol = share_of_tol * claim.tol, .heartbeat = claim.options.heartbeat};
  Monitor monitor(controls, interior::default_iterations);
  monitor.catch_halt([&] { body(monitor); });
  if (monitor.verdict().status == Status::interrupted) throw Interruption();
}

/// The gap is what multipliers leave of the first-order conditions.
double relative(const proof::Gap& gap, const Certificate& certificate) {
  if (!certificate.feasible) return infinity;
  const double share = gap.uncertainty() / std::abs(gap.value + gap.constant);
  return certificate.optimal && gap.standing(0) == proof::Standing::zero ? 0
         : gap.uncertainty() == 0                                        ? 0
                                                                         : std::min(1.0, share);
}

/// What a result offers, but for its answer. Arrays of the wrong size count as missing.
proof::ProgrammeWitness witness_of(const Result& result, const programme::Formulation& problem,
                                   const proof::ProgrammeCheck& check, Monitor& monitor) {
  const programme::Model& model = problem.model();
  const auto fits = [&](const std::vector<double>& v) { return v.size() == result.x.size(); };
  const auto at = [&](const std::vector<double>& x) {
    Vector z = problem.scaled(as_vector(fits(x) ? x : result.x));
    z.head(model.variables()) = model.box.clip(z.head(model.variables())).eval();
    return check.measure(model.at(std::move(z), monitor));
  };
  proof::ProgrammeWitness witness;
  if (fits(result.feasible_point)) witness.anchor = at(result.feasible_point);
  if (fits(result.ray)) witness.ray = problem.scaled(as_vector(result.ray));
  if (const std::optional<Vector> y = problem.multipliers_of(result)) {
    (result.status == Status::infeasible ? witness.farkas : witness.multipliers) =
        proof::Multipliers{at(result.bound_point).point, *y};
  }
  // The check finds the bounds' multipliers itself, and those that were given must be the same.
  const auto agree = [&](const proof::Multipliers& used) {
    Findings found;
    problem.report_constraints(used.y, found);
    const Vector terms =
        model.gradient(model.magnitudes(used.point), used.y).head(model.variables());
    return fits(result.bound_multipliers) &&
           ((as_vector(found.bound_multipliers) - as_vector(result.bound_multipliers))
                .cwiseProduct(model.units)
                .array()
                .abs() <= proof::doubtful_share * terms.array())
               .all();
  };
  if (witness.multipliers && !agree(check.bound(*witness.multipliers).multipliers))
    witness.multipliers.reset();
  if (witness.farkas) {
    const std::optional<proof::Multipliers> used = check.contradiction(*witness.farkas);
    if (!used || !agree(*used)) witness.farkas.reset();
  }
  return witness;
}

Certificate judge_programme(const Function& objective, const Claim& claim, Monitor& monitor) {
  const CertifyOptions& options = claim.options;
  programme::Formulation problem(objective, std::ssize(claim.x),
                                 {.bounds = options.bounds, .constraints = options.constraints},
                                 monitor);
  proof::require_convex(problem, false, monitor);
  const programme::Model& model = problem.model();
  proof::ProgrammeCheck check(model, claim.tol);
  check.hold_constraints_to(std::max(claim.tol, rounding(model.size())));

  proof::ProgrammeWitness witness;
  std::optional<proof::Candidate> best;
  if (claim.result != nullptr) {
    witness = witness_of(*claim.result, problem, check, monitor);
  } else {
    interior::WitnessSearch method(problem, share_of_tol * claim.tol, monitor);
    monitor.catch_halt([&] { method.run(claim.x); });
    if (monitor.must_return_now()) throw Halt();
    witness = method.witness();
    best = witness.answer;
  }
  monitor.expect_iterations(monitor.evaluations() + 1);
  witness.answer = check.measure(model.at(problem.scaled(as_vector(claim.x)), monitor));

  Certificate certificate{.fun = value_at(objective, claim.x)};
  certificate.feasible = check.is_feasible(witness.answer, witness);
  if (!certificate.feasible) {
    certificate.message = text("x is not feasible: it misses a bound or a constraint by ",
                               rounded(problem.violation(witness.answer.point)), ".");
  }
  const proof::DualBound bound = check.best_bound(witness);
  const proof::Gap gap = check.gap(witness.answer, bound);
  const double at_minimum = best ? check.gap(*best, bound).rounding : infinity;
  proof::certify_by_gap(gap, at_minimum, claim.tol, {.offset = model.constant}, certificate);
  certificate.residual = relative(gap, certificate);
  if (claim.result != nullptr && certificate.feasible && !witness.multipliers &&
      !certificate.optimal)
    certificate.message = without_evidence;
  if (const auto verdict = check.rules_out_minimum(witness))
    proof::certify_by_status(*verdict, certificate);
  return certificate;
}

}  // namespace

Certificate certify_programme(const Function& objective, const Claim& claim) {
  try {
    Certificate certificate;
    as_a_run(claim,
             [&](Monitor& monitor) { certificate = judge_programme(objective, claim, monitor); });
    return certificate;
  } catch (const programme::Obstacle& obstacle) {
    const std::string message =
        text("Nothing can be proven of this problem: ", obstacle.what(), ".");
    if (obstacle.kind == programme::Obstacle::Kind::too_large) throw OutOfMemory(message);
    refuse(message);
  }
}

Certificate certify_in_space(const MaxOfQuadratics& objective, const Claim& claim) {
  Certificate certificate{.fun = value_at(std::cref(objective), claim.x),
                          .residual = infinity,
                          .message = "The terms overflow at x."};
  as_a_run(claim, [&](Monitor& monitor) {
    Search search(Terms::of(objective), claim.x, monitor);
    const Evaluation given = search.pieces.at(as_vector(claim.x) / monitor.units().length);
    if (!std::isfinite(given.f)) return;
    certificate.residual = stationarity(search.pieces, given, search.poll).residual;
    monitor.catch_halt([&] {
      if (claim.result == nullptr) return run_method(search, Auto{});
      const auto weights = as_vector(claim.result->weights);
      if (claim.result->ray.size() == claim.x.size()) search.try_ray(as_vector(claim.result->ray));
      if (weights.size() == objective.pieces() && weights.minCoeff() >= 0 && weights.sum() > 0)
        search.prove(weights / weights.sum());
    });
    if (monitor.must_return_now()) return;
    monitor.expect_iterations(monitor.evaluations() + 1);
    proof::certify_by_gap(proven_gap(search, given), proven_gap(search, search.best()).rounding,
                          claim.tol, monitor.units(), certificate);
    proof::certify_by_status(monitor.verdict(), certificate);
  });
  return certificate;
}

// It is a maximum of one piece, whose weight is known.
Certificate certify_in_space(const Quadratic& objective, const Claim& claim) {
  const auto judge = [&](Monitor& monitor) {
    const Index n = objective.size();
    const auto x = as_vector(claim.x);
    const auto b = as_vector(objective.b());
    const Operator* a = &objective.a().internal();
    std::shared_ptr<const Operator> copy;
    if (a->kind() == Operator::Kind::product && may_decompose_for_proof(*a))
      a = (copy = stored_copy(*a, [&] { monitor.poll(); })).get();

    Vector g(n);
    Certificate certificate{.fun = objective(claim.x, as_span(g))};
    if (g.hasNaN() && a->kind() == Operator::Kind::product) halt_at_product(monitor);
    const double scale = std::max(a->bounds().largest * norm(x), norm(g - b)) + norm(b);
    certificate.residual = g.isZero(0) ? 0 : norm(g) / scale;
    if (a->kind() == Operator::Kind::product) {
      proof::certify_by_gap({}, infinity, claim.tol, {}, certificate);
      return certificate;
    }

    const Vector one = Vector::Ones(1);
    Pieces pieces({{a}, {0}, one, 0, b, Vector::Zero(1)}, monitor);
    monitor.units().offset = objective.c();
    const auto system = make_hessian_system({a}, n, n, monitor.team(), [&] { monitor.poll(); });
    const Bound bound = proof::bound_by_weights(pieces, *system, one);
    const Evaluation given = pieces.at(x / monitor.units().length);
    Gap gap = proof::gap_of_pieces(pieces, *system, given, one, bound, bound.value);
    gap.constant = monitor.units().constant();
    proof::certify_by_gap(gap, bound.noise, claim.tol, monitor.units(), certificate);
    const bool curves_down = bound.kind == Bound::Kind::indefinite && system->factorises();
    const bool slopes =
        bound.kind == Bound::Kind::sloped &&
        (bound.descent.size() == 0 || proof::conclude_by_ray(pieces, bound.descent, monitor));
    if (curves_down || slopes) proof::certify_unbounded(certificate);
    return certificate;
  };
  return run_analysis(judge, claim.options.heartbeat);
}

// The cuts of a run with constraints are those of its penalty. The objective's own are weaker.
Certificate certify_by_cuts(const Function& objective, const Claim& claim) {
  const auto judge = [&](Monitor& monitor) {
    const Index n = std::ssize(claim.x);
    const Vector x = as_vector(claim.x);
    const Box box = Box::of("bounds", claim.options.bounds.value_or(Bounds{}), n);
    const auto weights = as_vector(claim.result->cut_weights);
    const auto points = as_vector(claim.result->cut_points);
    ConstraintSet constraints(claim.options.constraints, n);
    Vector g = Vector::Zero(n);
    Certificate certificate{.feasible = box.clip(x) == x && constraints.distance(x, g) == 0,
                            .fun = objective(claim.x, as_span(g.setZero())),
                            .residual = infinity,
                            .message = std::string(without_evidence)};
    if (!certificate.feasible)
      certificate.message = "x is not feasible: it misses a bound or a constraint.";
    const bool is_mix = weights.minCoeff() >= 0 && weights.sum() > 0;
    if (points.size() != n * weights.size() || !is_mix) return certificate;

    proof::Mix mix{weights / weights.sum(), points.reshaped(n, weights.size()),
                   Vector(weights.size()), Matrix::Zero(n, weights.size())};
    for (Index k = 0; k < weights.size(); ++k) {
      monitor.poll();
      auto point = mix.points.col(k);
      auto slope = mix.slopes.col(k);
      point = box.clip(point).eval();
      mix.values[k] = objective(as_span(point), as_span(slope));
    }
    const std::optional<bool> convex = proof::is_convex(Objective(objective), 1, {}, monitor);
    const Gap gap{certificate.fun,
                  convex == false ? -infinity : proof::least_value(mix, box.clip(x), box, epsilon),
                  2 * epsilon * (std::abs(certificate.fun) + g.cwiseAbs().dot(x.cwiseAbs()))};
    proof::certify_by_gap(gap, infinity, claim.tol, {}, certificate);
    certificate.residual = relative(gap, certificate);
    if (!convex && std::exchange(certificate.optimal, false)) {
      certificate.proven.reset();
      certificate.message = "If f is convex, the cuts show x to be a minimum, to the tolerance.";
    }
    return certificate;
  };
  return run_analysis(judge, claim.options.heartbeat);
}

}  // namespace ravine
