#include "solve/methods.hpp"

#include <string>

#include "base/checks.hpp"

namespace ravine {

std::string_view name(const Method& method) {
  return std::visit([]<class Chosen>(const Chosen&) { return Chosen::name; }, method);
}

void check(const Method& method) {
  std::visit(
      [](const auto& chosen) {
        if constexpr (requires { chosen.check(); }) chosen.check();
      },
      method);
}

bool solves(const Method& method, detail::Kinds kinds) {
  return std::visit([&]<class Chosen>(const Chosen&) { return (Chosen::solves & kinds) != 0; },
                    method);
}

void require_fit(const Method& method, std::string_view problem, detail::Kinds kinds) {
  check(method);
  if (solves(method, kinds)) return;
  std::string names;
  detail::for_each_method([&](const Method& other) {
    if (solves(other, kinds)) names += text(names.empty() ? "'" : ", '", name(other), "'");
  });
  refuse("method '", name(method), "' does not fit ", problem, ". Use one of ", names, ".");
}

}  // namespace ravine
