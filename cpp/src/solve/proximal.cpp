#include "solve/proximal.hpp"

#include <algorithm>
#include <utility>

#include "base/checks.hpp"
#include "linalg/operators/operator.hpp"
#include "objectives/objective.hpp"
#include "objectives/unchanged.hpp"
#include "programme/obstacle.hpp"
#include "proof/convexity.hpp"
#include "proof/programme.hpp"
#include "proximal/proximal.hpp"
#include "proximal/witness.hpp"
#include "run/tolerances.hpp"
#include "solve/iterative.hpp"
#include "solve/structured.hpp"

namespace ravine {
namespace {

using proximal::Splitting;

Proximal settings_of(const Method& method) {
  const auto* given = std::get_if<Proximal>(&method);
  return given != nullptr ? *given : Proximal{};
}

/// Has the proof layer judge the multipliers of a success. The method goes on for a while if they
/// do not close the gap.
void seek_proof(const Function& objective, const std::vector<proximal::KinkRow>& rows,
                const proximal::Kinks& kinks, proximal::Solver& solver,
                const MinimizeOptions& options, Findings& found, Monitor& monitor) {
  constexpr double sharper = 1e-2;  // The gap is a few times the residual.
  const double tol = options.controls.tol.value_or(default_tol);
  const proximal::Point& point = solver.point();
  programme::Formulation problem(objective, point.x.size(), options, monitor);
  const std::string note = proof::require_convex(problem, options.convex, monitor);
  const programme::Model& model = problem.model();
  const proof::ProgrammeCheck check(model, tol);
  const Sum sum = *Objective(objective).terms();
  Findings shapes;
  problem.report_constraints(Vector::Zero(model.row_count()), shapes);

  proof::ProgrammeWitness witness;
  double bound = -infinity;
  // A shorter gradient of a quadratic is that at a point nearer to the origin.
  const auto closes_gap = [&](double factor) {
    Result offered;
    offered.term_multipliers = shapes.term_multipliers;
    fill_multipliers(sum, rows, kinks, point, factor, offered.term_multipliers);
    const bool moves = factor < 1 && !model.squares.empty();
    proof::Multipliers multipliers{
        moves ? model.at(problem.scaled(kinks.box().clip(factor * point.x)), monitor)
              : witness.answer.point,
        *problem.multipliers_of(offered)};
    if (const double value = check.bound(multipliers).value; value > bound) {
      bound = value;
      witness.multipliers = std::move(multipliers);
    }
    return check.gap(witness.answer, check.best_bound(witness)).proves(tol);
  };
  const auto is_proven = [&] {
    witness.anchor = witness.answer = check.measure(model.at(problem.scaled(point.x), monitor));
    return closes_gap(shortening(kinks, point)) || closes_gap(1);
  };
  for (const double aim : {sharper * tol, 0.0}) {
    if (is_proven()) break;
    solver.refine(aim);
    if (aim == 0) is_proven();
  }
  Findings proven = check.conclude(problem, witness, monitor);
  if (witness.multipliers || monitor.verdict().status == Status::optimal) found = std::move(proven);
  if (!note.empty()) monitor.add_note(note);
}

/// The signs of the variables. Other limits have no closed form on the sphere.
Box signs_of(const SphereOptions& options, Index n) {
  Box box = Box::of("bounds", options.bounds.value_or(Bounds{}), n);
  for (Index j = 0; j < n; ++j) {
    for (const double limit : {box.lower[j], box.upper[j]}) {
      if (limit != 0 && std::isfinite(limit)) {
        refuse("bounds on the sphere must be signs, with limits of 0 or none, but variable ", j,
               " has the limit ", limit, ".");
      }
    }
  }
  if (box.lower == box.upper)
    refuse("bounds must leave a point of the sphere, but they fix x at 0.");
  return box;
}

/// The point of the sphere with those signs that is nearest to x0, or a random one.
Vector start_with_signs(VectorView x0, const Box& signs, Monitor& monitor) {
  const Eigen::ArrayXd sign =
      (signs.upper.array() > 0).select(Vector::Ones(signs.upper.size()), -1);
  Vector x;
  if (x0.empty()) {
    x = monitor.random().direction(sign.size());
    x = (signs.clip(x).array() == 0).select(-x, x);
  } else {
    x = as_vector(x0) * normalizer(as_vector(x0).cwiseAbs().maxCoeff());
    if (x.isZero(0)) refuse("x0 must not be zero, since it is scaled to the radius.");
  }
  Vector start = signs.clip(x);
  if (normalize(start) > 0) return start;
  Index best = 0;
  (signs.lower.array() < signs.upper.array()).select(sign * x.array(), -infinity).maxCoeff(&best);
  start[best] = sign[best];
  return start;
}

}  // namespace

std::optional<Splitting> split_in_space(const Function& objective, Index n,
                                        const MinimizeOptions& options) {
  const auto split = [&]() -> std::variant<Splitting, std::string> {
    if (!options.constraints.empty()) return "it takes no constraints but bounds";
    if (options.keep_state || !options.resume.empty()) return "it takes no keep_state or resume";
    if (options.oracle_error > 0) return "it takes no oracle_error";
    return proximal::split(objective, Box::of("bounds", options.bounds.value_or(Bounds{}), n),
                           options.maximize, false);
  };
  auto parts = split();
  if (auto* found = std::get_if<Splitting>(&parts)) return std::move(*found);
  if (std::holds_alternative<Proximal>(options.method)) {
    refuse("method 'proximal' does not fit this problem: ", std::get<std::string>(parts),
           ". Use 'auto'.");
  }
  return std::nullopt;
}

Findings minimize_proximal(const Function& objective, Splitting parts, VectorView x0,
                           const MinimizeOptions& options, Monitor& monitor) {
  const Proximal method = settings_of(options.method);
  proximal::require_room(method, std::ssize(x0));
  const Objective own(objective);
  const bool black_box = !own.structure();
  const bool convex =
      options.convex || (!black_box && !options.maximize && own.structure()->hessians.empty());
  proximal::Problem problem(parts.smooth, std::move(parts.kinks),
                            {options.maximize, {}, options.outside, black_box, convex}, monitor);
  const proximal::Kinks& kinks = problem.kinks();
  proximal::Solver solver(problem, method, monitor);
  monitor.catch_halt([&] { solver.run(kinks.box().clip(as_vector(x0))); });

  Findings found{.ray = {solver.ray().begin(), solver.ray().end()}};
  const bool success = monitor.verdict().success();
  if (success && options.bounds) {
    const Vector forces = kinks.forces(solver.point().x, solver.point().g).of_bounds;
    found.bound_multipliers.assign(forces.begin(), forces.end());
  }
  monitor.catch_halt([&] {
    if (black_box) return;
    if (!found.ray.empty()) confirm_ray_by_matrices(objective, options, found, monitor);
    try {
      if (success && Tolerances(options.controls, {.xtol = true, .gtol = true}).tol)
        seek_proof(objective, parts.rows, kinks, solver, options, found, monitor);
    } catch (const programme::Obstacle&) {  // NOLINT(bugprone-empty-catch): it stays unproven.
    }
  });
  const Verdict& verdict = monitor.verdict();
  if (problem.is_fenced() && std::holds_alternative<Auto>(options.method) &&
      (verdict.status == Status::not_finite || verdict.status == Status::stalled))
    monitor.reopen();
  return found;
}

bool needs_proximal(const SphereOptions& options) {
  const auto limits = [](const std::vector<double>& side, double none) {
    return std::ranges::any_of(side, [&](double limit) { return limit != none; });
  };
  return std::holds_alternative<Proximal>(options.method) ||
         (options.bounds &&
          (limits(options.bounds->lower, -infinity) || limits(options.bounds->upper, infinity)));
}

std::optional<Result> proximal_on_sphere(const Function& objective, Index n, VectorView x0,
                                         const SphereOptions& options) {
  const Objective own(objective);
  const bool needed = needs_proximal(options);
  const bool automatic = std::holds_alternative<Auto>(options.method);
  if (!needed && !(automatic && own.has_kinks())) return std::nullopt;
  check(options.method);
  if (!automatic && !std::holds_alternative<Proximal>(options.method))
    refuse("method '", name(options.method), "' takes no bounds. Use 'auto' or 'proximal'.");
  require_positive("radius", options.radius);
  check_optional_start(x0, n);
  require_unchanged(objective);
  Geometry::of(options, field_of(options)).check(n);

  const auto split = [&]() -> std::variant<Splitting, std::string> {
    if (options.metric || options.orthogonal_to) return "it takes no metric or orthogonal_to";
    if (options.complex) return "it takes no complex variables";
    return proximal::split(objective, signs_of(options, n), options.maximize, true);
  };
  auto outcome = split();
  auto* parts = std::get_if<Splitting>(&outcome);
  if (!needed && (parts == nullptr || !parts->has_smooth_term)) return std::nullopt;
  if (parts == nullptr) {
    refuse(automatic ? "bounds on the sphere need method 'proximal', which" : "method 'proximal'",
           " does not fit this problem: ", std::get<std::string>(outcome), ".");
  }
  const Proximal method = settings_of(options.method);
  proximal::require_room(method, n);
  Monitor monitor(options.controls, 0);
  return monitor.run([&] {
    proximal::Problem problem(parts->smooth, std::move(parts->kinks),
                              {options.maximize, options.radius, nullptr, !own.structure()},
                              monitor);
    proximal::Solver(problem, method, monitor)
        .run(start_with_signs(x0, problem.kinks().box(), monitor));
    return Findings{};
  });
}

}  // namespace ravine
