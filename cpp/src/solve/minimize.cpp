#include "ravine/minimize.hpp"

#include "base/checks.hpp"
#include "base/machine.hpp"
#include "nonsmooth/dilation/r_algorithm.hpp"
#include "nonsmooth/solver.hpp"
#include "nonsmooth/termination/review.hpp"
#include "solve/methods.hpp"
#include "solve/saved_run.hpp"

namespace ravine {
namespace {

constexpr Index automatic_memory = 50;

std::optional<Index> memory_of(const Method& method, Index n) {
  const auto* ralg = std::get_if<RAlgorithm>(&method);
  return ralg != nullptr ? limited_memory(*ralg, n) : std::nullopt;
}

/// For the transform and the cuts, with room to work on them.
double working_bytes(const Method& method, Index n) {
  const double cuts = 3 * 8 * static_cast<double>(Cuts::few * n);
  return cuts +
         (std::holds_alternative<Polyak>(method) ? 0 : Transform::bytes(n, memory_of(method, n)));
}

/// A kept state is a second copy.
double bytes_needed(const Method& method, Index n, const MinimizeOptions& options) {
  return working_bytes(method, n) * (options.keep_state ? 2 : 1);
}

Method choose(const MinimizeOptions& options, Index n) {
  if (!std::holds_alternative<Auto>(options.method)) return options.method;
  if (fits_in_memory(bytes_needed(RAlgorithm{}, n, options))) return RAlgorithm{};
  return RAlgorithm{.memory = automatic_memory};
}

/// With another objective, a resumed run could end at its old best point, with the old value.
void check_same_objective(const Objective& objective, const Problem& problem, Monitor& monitor) {
  if (monitor.must_return_now() || !std::isfinite(monitor.best_value())) return;
  Point answer(monitor.best_point());
  answer.f = problem.sign() * objective(as_span(answer.x), as_span(answer.g));
  if (std::abs(answer.f - monitor.best_value()) > 1e6 * problem.consistency().noticeable(answer)) {
    refuse("resume must come from a run on the same problem, but the objective is now ",
           problem.sign() * answer.f, " where it was ", problem.sign() * monitor.best_value(), ".");
  }
}

std::unique_ptr<Solver> solver_for(const Method& method, Problem& problem, Monitor& monitor) {
  return std::visit(
      [&]<class Chosen>(const Chosen& chosen) -> std::unique_ptr<Solver> {
        if constexpr (Chosen::solves == detail::nonsmooth)
          return make_solver(chosen, problem, monitor);
        return nullptr;
      },
      method);
}

}  // namespace

Result minimize(const Function& objective, VectorView x0, const MinimizeOptions& options) {
  require_callable(objective);
  require_point("x0", x0);
  require_fit(options.method, "a function on Rⁿ", detail::nonsmooth);
  const Index n = std::ssize(x0);
  std::optional<Archive> saved;
  if (!options.resume.empty()) saved.emplace(options.resume);
  const Method method = saved ? saved_method(*saved, options.method, n) : choose(options, n);
  require_memory(bytes_needed(method, n, options), text("Method '", name(method), "' for n = ", n),
                 memory_of(method, n) || std::holds_alternative<Polyak>(method)
                     ? "Use fewer variables."
                     : "Use method 'auto', or RAlgorithm with a small memory.");

  Monitor monitor(options.controls, 10'000 + 200 * memory_of(method, n).value_or(n));
  monitor.set_method(name(method));
  const Objective adapted(objective);
  Problem problem(adapted, as_vector(x0), options, monitor);
  const std::unique_ptr<Solver> solver = solver_for(method, problem, monitor);
  if (saved) restore(*saved, problem, *solver);
  return monitor.run([&] {
    const bool may_perturb = !saved && std::holds_alternative<Auto>(options.method);
    monitor.catch_halt([&] { problem.inspect(adapted, options.constraints, may_perturb); });
    monitor.catch_halt([&] { solver->run(); });
    if (saved && !problem.consistency().convex()) check_same_objective(adapted, problem, monitor);
    Findings findings = review(problem, monitor);
    if (options.keep_state)
      findings.state = save(method, problem, *solver, working_bytes(method, n));
    return findings;
  });
}

}  // namespace ravine
