#include "base/checks.hpp"

#include <algorithm>

namespace ravine {

void require_finite(std::string_view name, double value) {
  require(name, value, "finite", [](double) { return true; });
}

void require_finite(std::string_view name, std::span<const double> vector) {
  const auto bad = std::ranges::find_if(vector, [](double v) { return !std::isfinite(v); });
  if (bad != vector.end()) {
    refuse(name, " must be finite, but ", name, "[", bad - vector.begin(), "] = ", *bad, ".");
  }
}

void require_size(std::string_view name, std::span<const double> vector, Index n,
                  std::string_view other) {
  if (std::ssize(vector) != n) {
    refuse(name, " must have ", n, " entries to match ", other, ", but it has ", vector.size(),
           ".");
  }
}

void require_point(std::string_view name, std::span<const double> vector) {
  if (vector.empty()) refuse(name, " must not be empty.");
  require_finite(name, vector);
}

}  // namespace ravine
