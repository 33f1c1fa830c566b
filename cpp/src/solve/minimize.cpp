#include "ravine/minimize.hpp"

#include "base/checks.hpp"
#include "base/machine.hpp"
#include "nonsmooth/r_algorithm.hpp"
#include "nonsmooth/solver.hpp"
#include "solve/methods.hpp"

namespace ravine {
namespace {

constexpr Index automatic_memory = 50;

/// The method of a run, as a saved state holds it.
struct Choice {
  std::variant<RAlgorithm, Amsg2p, Polyak> method;

  void transfer(Archive& archive) {
    auto kind = static_cast<Index>(method.index());
    archive.count(kind, 2);
    if (kind == 1 && method.index() != 1) method = Amsg2p{};
    if (kind == 2 && method.index() != 2) method = Polyak{};
    std::visit(
        [&](auto& m) {
          if constexpr (requires { m.f_star; }) {
            archive(m.f_star, m.gamma);
          } else {
            archive(m.alpha, m.h0, m.q1, m.q2, m.nh, m.safeguards, m.memory);
          }
          m.check();
        },
        method);
  }

  [[nodiscard]] std::string_view name() const {
    return std::visit([](const auto& m) { return m.name; }, method);
  }

  [[nodiscard]] std::optional<Index> memory(Index n) const {
    const auto* ralg = std::get_if<RAlgorithm>(&method);
    return ralg != nullptr ? limited_memory(*ralg, n) : std::nullopt;
  }
};

/// For the transform and the cuts, with room to work on them. A kept state is a second copy.
double bytes_needed(const Choice& choice, Index n, const MinimizeOptions& options) {
  const double cuts = 3 * 8 * static_cast<double>(Cuts::few * n);
  const double transform =
      choice.name() == Polyak::name ? 0 : Transform::bytes(n, choice.memory(n));
  return (transform + cuts) * (options.keep_state ? 2 : 1);
}

Choice choose(const MinimizeOptions& options, Index n) {
  if (const auto* ralg = std::get_if<RAlgorithm>(&options.method)) return {*ralg};
  if (const auto* amsg2p = std::get_if<Amsg2p>(&options.method)) return {*amsg2p};
  if (const auto* polyak = std::get_if<Polyak>(&options.method)) return {*polyak};
  if (fits_in_memory(bytes_needed({}, n, options))) return {};
  return {RAlgorithm{.memory = automatic_memory}};
}

std::vector<std::byte> bytes_of(Choice choice) {
  Archive archive;
  archive(choice);
  return archive.seal();
}

Choice recall(Archive& saved, const MinimizeOptions& options, Index n) {
  Choice choice;
  saved(choice);
  if (!std::holds_alternative<Auto>(options.method) &&
      bytes_of(choose(options, n)) != bytes_of(choice)) {
    refuse("method differs from that of the run to resume, which was '", choice.name(),
           "' with its own settings. Leave method out.");
  }
  return choice;
}

/// With another objective, a resumed run could end at its old best point, with the old value.
void check_same_objective(const Function& objective, const Problem& problem, Monitor& monitor) {
  if (monitor.hurried() || !std::isfinite(monitor.best_value())) return;
  Point answer(monitor.best_point());
  answer.f = problem.sign() * objective(as_span(answer.x), as_span(answer.g));
  if (std::abs(answer.f - monitor.best_value()) > 1e6 * problem.witness().noticeable(answer)) {
    refuse("resume must come from a run on the same problem, but the objective is now ",
           problem.sign() * answer.f, " where it was ", problem.sign() * monitor.best_value(), ".");
  }
}

std::unique_ptr<Solver> make_solver(const Choice& choice, Problem& problem, Monitor& monitor) {
  if (const auto* ralg = std::get_if<RAlgorithm>(&choice.method)) {
    return (ralg->safeguards ? make_guarded_r_algorithm : make_published_r_algorithm)(
        *ralg, problem, monitor);
  }
  if (const auto* amsg2p = std::get_if<Amsg2p>(&choice.method)) {
    return make_amsg2p(*amsg2p, problem, monitor);
  }
  return make_polyak(std::get<Polyak>(choice.method), problem, monitor);
}

}  // namespace

Result minimize(const Function& objective, VectorView x0, const MinimizeOptions& options) {
  require_callable(objective);
  require_point("x0", x0);
  require_fit(options.method, "a function on Rⁿ", {RAlgorithm::name, Amsg2p::name, Polyak::name});
  const Index n = std::ssize(x0);
  std::optional<Archive> saved;
  if (!options.resume.empty()) saved.emplace(options.resume);
  Choice choice = saved ? recall(*saved, options, n) : choose(options, n);
  require_memory(bytes_needed(choice, n, options), text("Method '", choice.name(), "' for n = ", n),
                 choice.memory(n) || choice.name() == Polyak::name
                     ? "Use fewer variables."
                     : "Use method 'auto', or RAlgorithm with a small memory.");

  Monitor monitor(options.controls, 10'000 + 200 * choice.memory(n).value_or(n));
  monitor.draft().method = choice.name();
  Problem problem(objective, as_vector(x0), options, monitor);
  const std::unique_ptr<Solver> solver = make_solver(choice, problem, monitor);
  if (saved) {
    (*saved)(problem, *solver);
    saved->close();
  }
  return monitor.run([&] {
    const bool may_shake = !saved && std::holds_alternative<Auto>(options.method);
    monitor.shield([&] { problem.inspect(objective, options.constraints, may_shake); });
    monitor.shield([&] { solver->run(); });
    if (saved && !problem.witness().convex()) check_same_objective(objective, problem, monitor);
    problem.conclude();
    if (!options.keep_state) return;
    Archive state;
    state(choice, problem, *solver);
    monitor.draft().state = state.seal();
  });
}

}  // namespace ravine
