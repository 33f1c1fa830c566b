#include "solve/saved_run.hpp"

#include <optional>
#include <string>

#include "base/checks.hpp"

namespace ravine {
namespace {

template <class Chosen>
constexpr bool has_state =
    (Chosen::solves & detail::nonsmooth) != 0 && !std::is_same_v<Chosen, Auto>;

/// A setting that is newer than the state keeps its default.
template <class Chosen>
void transfer_settings(Archive& archive, const char* role, Chosen& method) {
  if constexpr (has_state<Chosen>) {
    const auto setting = [&](const char* name, auto& field) {
      const std::string record = text(role, ".", name);
      if (!archive.reading() || archive.has(record)) archive(record, field);
    };
    method.fields(setting);
  }
}

void write_method(Archive& archive, const char* role, Method method) {
  std::string method_name(name(method));
  archive(role, method_name);
  std::visit([&](auto& chosen) { transfer_settings(archive, role, chosen); }, method);
}

Method read_method(Archive& saved, const char* role) {
  std::string method_name;
  saved(role, method_name);
  std::optional<Method> method;
  detail::for_each_method([&](auto candidate) {
    if (candidate.name != method_name || !has_state<decltype(candidate)>) return;
    transfer_settings(saved, role, candidate);
    method = candidate;
  });
  if (!method) {
    refuse(
        "resume holds a run of a method that this version of Ravine does not have. Upgrade Ravine "
        "to go on.");
  }
  check(*method);
  return *method;
}

std::vector<std::byte> bytes_of(const Method& method) {
  Archive archive;
  write_method(archive, "method", method);
  return archive.seal();
}

/// Returns whether the snapshot was among it.
bool transfer_run(Archive& archive, Problem& problem, Solver& solver) {
  problem.checkpoint(archive);
  solver.checkpoint(archive);
  return archive.snapshot([&](Fields& fields) { fields(problem, solver); });
}

}  // namespace

Plan saved_plan(Archive& saved, const Method& given, Index n) {
  Index size = 0;
  saved("problem.size", size);
  if (size != n) {
    refuse("resume must come from a run on the same problem, but its number of variables was ",
           size, " and is now ", n, ".");
  }
  const Method method = read_method(saved, "method");
  Plan plan{method, method};
  if (saved.has("plan")) {
    saved("plan", plan.reliefs, plan.declared_convex);
    plan.chosen = read_method(saved, "chosen");
  }
  if (auto* bundle = std::get_if<Bundle>(&plan.method);
      bundle != nullptr && saved.has("B.diagonal"))
    bundle->memory = 0;
  if (!std::holds_alternative<Auto>(given) && bytes_of(given) != bytes_of(plan.chosen)) {
    refuse("method differs from that of the run to resume, which was '", name(plan.chosen),
           "' with its own settings. Leave method out.");
  }
  return plan;
}

void restore(Archive& saved, Problem& problem, Solver& solver) {
  if (!transfer_run(saved, problem, solver)) solver.start_warm();
}

std::vector<std::byte> save(Plan plan, Problem& problem, Solver& solver, double bytes) {
  Archive archive;
  archive.reserve(bytes + 16 * static_cast<double>((problem.size() + 1) * problem.cuts().size()));
  Index size = problem.size();
  archive("problem.size", size);
  write_method(archive, "method", plan.method);
  write_method(archive, "chosen", plan.chosen);
  archive("plan", plan.reliefs, plan.declared_convex);
  transfer_run(archive, problem, solver);
  return archive.seal();
}

}  // namespace ravine
