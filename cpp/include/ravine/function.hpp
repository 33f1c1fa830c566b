#pragma once

#include <functional>
#include <span>

namespace ravine {

/// Any objective: returns f(x), and writes a gradient there (a subgradient at a kink) to g.
using Function = std::function<double(std::span<const double> x, std::span<double> g)>;

}  // namespace ravine
