#include "ravine/minimize.hpp"

#include <algorithm>

#include "base/checks.hpp"
#include "base/machine.hpp"
#include "nonsmooth/bundle/bundle.hpp"
#include "nonsmooth/dilation/r_algorithm.hpp"
#include "nonsmooth/solver.hpp"
#include "nonsmooth/termination/review.hpp"
#include "objectives/unchanged.hpp"
#include "programme/obstacle.hpp"
#include "run/driver.hpp"
#include "run/tolerances.hpp"
#include "solve/methods.hpp"
#include "solve/proximal.hpp"
#include "solve/refusals.hpp"
#include "solve/saved_run.hpp"
#include "solve/structured.hpp"

namespace ravine {
namespace {

constexpr Index automatic_memory = 50;

/// The number of directions that the method's metric learns, which sets the default limits.
Index memory_of(const Method& method, Index n) {
  if (const auto* bundle = std::get_if<Bundle>(&method))
    return is_diagonal(*bundle, n) ? std::min(n, automatic_memory) : most_dilated(*bundle, n);
  const auto* ralg = std::get_if<RAlgorithm>(&method);
  return ralg != nullptr ? limited_memory(*ralg, n).value_or(n) : n;
}

/// For the metric and the cuts, with room to work on them.
double working_bytes(const Method& method, Index n) {
  if (const auto* bundle = std::get_if<Bundle>(&method)) return working_bytes(*bundle, n);
  const double cuts = 3 * 8 * static_cast<double>(Cuts::few * n);
  const auto* ralg = std::get_if<RAlgorithm>(&method);
  if (std::holds_alternative<Polyak>(method)) return cuts;
  return cuts + Transform::bytes(n, ralg != nullptr ? limited_memory(*ralg, n) : std::nullopt);
}

/// A kept state is a second copy.
double bytes_needed(const Method& method, Index n, const MinimizeOptions& options) {
  return working_bytes(method, n) * (options.keep_state ? 2 : 1);
}

void require_memory_for(const Method& method, Index n, const MinimizeOptions& options) {
  const bool has_matrix = memory_of(method, n) == n && !std::holds_alternative<Polyak>(method);
  require_memory(
      bytes_needed(method, n, options), text("Method '", name(method), "' for n = ", n),
      has_matrix ? "Use method 'auto', or a method with a small memory." : "Use fewer variables.");
}

/// Returns whether the objective is one of the library's.
bool check_arguments(const Function& objective, VectorView x0, const Method& method) {
  require_callable(objective);
  require_point("x0", x0);
  const bool own = Objective(objective).structure().has_value();
  require_fit(method, "a function on Rⁿ",
              detail::nonsmooth | detail::smooth_plus_kinks | (own ? detail::structured : 0));
  return own;
}

std::unique_ptr<Solver> solver_for(const Plan& plan, Problem& problem, Monitor& monitor) {
  return std::visit(
      [&]<class Chosen>(const Chosen& method) -> std::unique_ptr<Solver> {
        if constexpr (std::is_same_v<Chosen, Bundle>) {
          return make_solver(method, problem, monitor,
                             plan.reliefs == 0 ? Trust::all_cuts : Trust::nearby_cuts);
        } else if constexpr (requires { make_solver(method, problem, monitor); }) {
          return make_solver(method, problem, monitor);
        }
        return nullptr;
      },
      plan.method);
}

class Run {
 public:
  Run(const Function& objective, VectorView x0, const MinimizeOptions& options, Monitor& monitor)
      : options_(options),
        n_(std::ssize(x0)),
        function_(objective),
        objective_(objective),
        monitor_(monitor),
        problem_(objective_, as_vector(x0), options, monitor_) {}

  Findings solve() {
    const bool resumed = !options_.resume.empty();
    if (resumed) monitor_.owe_iteration();
    monitor_.catch_halt([&] {
      const bool may_perturb = !resumed && std::holds_alternative<Auto>(options_.method);
      problem_.inspect(objective_, options_.constraints, may_perturb);
    });
    if (resumed) {
      Archive saved(options_.resume);
      adopt(saved_plan(saved, options_.method, n_));
      restore(saved, problem_, *solver_);
    } else {
      adopt(first_plan());
    }
    const Point resumed_answer = answer();
    // The r-algorithm can jam, as at a steep curved wall, where the bundle method does not. That in
    // turn needs a convex and fairly exact f. Each goes on from the other's best point.
    monitor_.catch_halt([&] {
      run_in_turn(
          monitor_, [&] { work(); },
          [&] {
            if (stuck_ && !at_bundle()) take_over(Bundle{});
          },
          [&] {
            if (!stuck_ || !solver_->outgrown()) return;
            Plan plan = plan_;
            std::get<Bundle>(plan.method).memory = 0;
            go_on_by(plan);
          },
          [&] {
            if (stuck_) take_over(last_method());
          });
    });
    if (resumed) monitor_.catch_halt([&] { check_same_objective(resumed_answer); });

    Findings findings = review(problem_, solver_->certificate(), objective_, options_.constraints,
                               plan_.declared_convex || options_.convex, monitor_);
    if (plan_.method.index() != plan_.chosen.index()) explain_relief();
    if (options_.keep_state)
      findings.state = save(plan_, problem_, *solver_, working_bytes(plan_.method, n_));
    if (!findings.feasible && monitor_.verdict().status == Status::stalled) {
      monitor_.catch_halt([&] {
        run_in_turn(monitor_, [&] {
          if (!refute_by_matrices(options_, n_, findings, monitor_))
            refute_by_cuts(problem_, solver_->certificate(), findings, monitor_);
        });
      });
    }
    if (!findings.ray.empty() && objective_.structure())
      monitor_.catch_halt(
          [&] { confirm_ray_by_matrices(function_, options_, findings, monitor_); });
    return findings;
  }

 private:
  [[nodiscard]] bool fits(const Method& method) const {
    return fits_in_memory(bytes_needed(method, n_, options_));
  }

  [[nodiscard]] RAlgorithm r_algorithm_that_fits() const {
    if (fits(RAlgorithm{})) return {};
    return {.memory = automatic_memory};
  }

  [[nodiscard]] Method choose() const {
    if (!std::holds_alternative<Auto>(options_.method)) return options_.method;

    const bool convex =
        (options_.convex || objective_.structure()) && problem_.convexity() != Convexity::refuted;
    return convex ? Method(Bundle{}) : r_algorithm_that_fits();
  }

  [[nodiscard]] Index free_at_start() const {
    const Box box = problem_.bounds().box();
    const auto x = problem_.start().x.array();
    return (x > box.lower.array() && x < box.upper.array()).count();
  }

  [[nodiscard]] Plan first_plan() const {
    const Method chosen = choose();
    Plan plan{chosen, chosen, 0,
              options_.convex || std::holds_alternative<Bundle>(options_.method)};
    auto* bundle = std::get_if<Bundle>(&plan.method);
    if (bundle != nullptr && !bundle->memory &&
        (!fits(*bundle) || free_at_start() > most_dilated(*bundle, n_)))
      bundle->memory = 0;
    return plan;
  }

  void adopt(const Plan& plan) {
    require_memory_for(plan.method, n_, options_);
    plan_ = plan;
    monitor_.set_method(
        name(std::holds_alternative<Bundle>(plan.chosen) ? plan.method : plan.chosen));
    monitor_.expect_iterations((plan.reliefs > 0 ? 2 : 1) *
                               (10'000 + 200 * memory_of(plan.method, n_)));
    if (options_.keep_state) monitor_.reserve_time(seconds_to_save(working_bytes(plan.method, n_)));
    solver_ = solver_for(plan, problem_, monitor_);
  }

  [[nodiscard]] bool at_bundle() const { return std::holds_alternative<Bundle>(plan_.method); }

  [[nodiscard]] Method last_method() const {
    return std::holds_alternative<RAlgorithm>(plan_.chosen) ? plan_.chosen
                                                            : r_algorithm_that_fits();
  }

  /// Until the run has a status, or the method is stuck where the other one might not be.
  void work() {
    stuck_ = false;
    do {
      solver_->run();
      if (monitor_.finished()) return;
      stuck_ = at_bundle() || (plan_.reliefs == 0 && bundle_may_help());
    } while (!stuck_);
  }

  void take_over(const Method& method) {
    go_on_by({plan_.chosen, method, plan_.reliefs + 1, plan_.declared_convex});
  }

  void go_on_by(const Plan& plan) {
    solver_.reset();
    problem_.discard_cuts();
    adopt(plan);
    work();
  }

  [[nodiscard]] bool bundle_may_help() const {
    return Tolerances(options_.controls, {.xtol = true, .gtol = true}).tol > 0 &&
           problem_.seems_convex() && problem_.convexity() != Convexity::refuted &&
           memory_of(plan_.method, n_) == n_ && most_dilated(Bundle{}, n_) == n_ && fits(Bundle{});
  }

  void explain_relief() {
    monitor_.add_note(
        at_bundle() ? text("The bundle method took over where the r-algorithm ",
                           problem_.is_fenced() ? "left the domain." : "jammed.")
        : problem_.seems_convex()
            ? "The r-algorithm took over where the bundle method could do no more."
            : "The bundle method's cuts exposed that, and the r-algorithm took over.");
  }

  [[nodiscard]] Point answer() const {
    Point point(monitor_.best_point());
    point.f = monitor_.best_value();
    return point;
  }

  /// With another objective, a resumed run would keep the old answer or contradict the old cuts.
  /// The call that shows it is not counted, so it is made only where there is such a sign.
  void check_same_objective(const Point& old) {
    const bool suspect = objective_.structure() || !problem_.seems_convex() ||
                         (monitor_.best_value() == old.f && !monitor_.cut_short());
    if (!suspect || monitor_.must_return_now() || !std::isfinite(old.f)) return;
    Point now(old.x);
    now.f = problem_.sign() * objective_(as_span(now.x), as_span(now.g));
    const double tol = options_.controls.tol.value_or(default_tol);
    // A second call may round differently, as with threads or in single precision.
    if (std::abs(now.f - old.f) >
        std::max(tol, 1e-6) * now.magnitude() + problem_.consistency().noticeable(now)) {
      refuse("resume must come from a run on the same problem, but the objective is now ",
             problem_.sign() * now.f, " where it was ", problem_.sign() * old.f, ".");
    }
  }

  const MinimizeOptions& options_;
  Index n_;
  const Function& function_;
  Objective objective_;
  Monitor& monitor_;
  Problem problem_;
  Plan plan_;
  std::unique_ptr<Solver> solver_;
  bool stuck_ = false;
};

}  // namespace

void check_ahead(const Function& objective, VectorView x0, const MinimizeOptions& options) {
  check_arguments(objective, x0, options.method);
  const Monitor checks_controls(options.controls, 0);
  if (options.bounds) Box::of("bounds", *options.bounds, std::ssize(x0));
  if (std::holds_alternative<Proximal>(options.method))
    split_in_space(objective, std::ssize(x0), options);
  // The others take less memory where they must.
  if (solves(options.method, detail::nonsmooth) && !std::holds_alternative<Auto>(options.method) &&
      !std::holds_alternative<Bundle>(options.method))
    require_memory_for(options.method, std::ssize(x0), options);
}

Result minimize(const Function& objective, VectorView x0, const MinimizeOptions& options) {
  const bool own = check_arguments(objective, x0, options.method);
  require_not_negative("oracle_error", std::optional(options.oracle_error));
  require_unchanged(objective, options.constraints);
  bool structured = own && may_take_interior_point(options);
  const bool automatic = std::holds_alternative<Auto>(options.method);
  if (structured && (options.keep_state || !options.resume.empty())) {
    refuse(
        "method 'interior_point' takes no keep_state or resume. Use 'bundle' or 'ralg' with them.");
  }

  std::optional<proximal::Splitting> parts;
  if (std::holds_alternative<Proximal>(options.method) ||
      (automatic && Objective(objective).has_smooth_callable()))
    parts = split_in_space(objective, std::ssize(x0), options);

  Monitor monitor(options.controls, 0);
  return monitor.run([&] {
    Findings findings;
    std::string passed_over;
    run_in_turn(
        monitor,
        [&] {
          if (structured && automatic) findings = try_free_minimum(objective, x0, options, monitor);
        },
        [&] {
          try {
            if (structured) findings = minimize_programme(objective, x0, options, monitor);
          } catch (const programme::Obstacle& obstacle) {
            if (!automatic) refuse_for(obstacle);
            if (obstacle.kind == programme::Obstacle::Kind::too_large) {
              passed_over = obstacle.what();
              parts = split_in_space(objective, std::ssize(x0), options);
            }
            structured = false;
          }
        },
        [&] {
          if (structured) return;
          const bool by_proximal = parts.has_value();
          if (parts)
            findings = minimize_proximal(objective, *std::move(parts), x0, options, monitor);
          if (monitor.finished()) return;
          const Vector start = by_proximal ? monitor.best_point() : as_vector(x0);
          findings = Run(objective, as_span(start), options, monitor).solve();
        });
    if (!passed_over.empty())
      monitor.add_note(text("The interior-point method was passed over, since ", passed_over, "."));
    return findings;
  });
}

}  // namespace ravine
