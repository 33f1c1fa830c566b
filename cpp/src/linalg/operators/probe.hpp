#pragma once

#include <string_view>

#include "base/checks.hpp"
#include "base/lazy.hpp"
#include "linalg/vectors.hpp"

namespace ravine {

/// A borrowed matrix's first product with a fixed, irregular vector, which shows later changes.
class Probe {
 public:
  /// Refuses the matrix if that product now differs by more than its relative `rounding`.
  void require_same(std::string_view name, const Vector& product, double rounding = 0) const {
    const Vector& first = first_.get([&] { return product; });
    if (!first.allFinite() || norm(product - first) <= rounding * norm(first)) return;
    refuse(name,
           " has changed since the objective was built, so what was learnt of it no longer holds. "
           "Build the objective again to use the new entries, or build it from a copy to keep the "
           "old ones.");
  }

 private:
  Lazy<Vector> first_;
};

}  // namespace ravine
