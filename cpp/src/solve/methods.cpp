#include "solve/methods.hpp"

#include <algorithm>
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

void require_fit(const Method& method, std::string_view problem,
                 const std::vector<std::string_view>& fitting) {
  check(method);
  if (std::holds_alternative<Auto>(method) || std::ranges::count(fitting, name(method)) > 0) return;
  std::string names = "'auto'";
  for (const std::string_view other : fitting) names += text(", '", other, "'");
  refuse("method '", name(method), "' does not fit ", problem, ". Use one of ", names, ".");
}

}  // namespace ravine
