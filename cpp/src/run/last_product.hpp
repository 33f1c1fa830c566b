#pragma once

#include <algorithm>
#include <cmath>

#include "run/monitor.hpp"

namespace ravine {

/// Runs the products that measure a point of a Krylov space. When a run has been interrupted by a
/// product that fails, these fail as well. The point holds all the work so far, so it becomes the
/// answer even without a value, unless each iteration has offered its own.
template <class Products>
auto measure_or_keep(VectorIn x, Monitor& monitor, const Products& products) {
  try {
    return products();
  } catch (const Interruption&) {
    if (monitor.must_return_now() && !monitor.observed() &&
        !std::ranges::equal(x, monitor.best_point())) {
      monitor.set_answer(x, std::nan(""));
    }
    throw;
  }
}

}  // namespace ravine
