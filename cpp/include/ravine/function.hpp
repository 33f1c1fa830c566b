#pragma once

#include <functional>
#include <span>

namespace ravine {

/// Any objective: returns f(x), and writes a gradient there (a subgradient at a kink) to g.
using Function = std::function<double(std::span<const double> x, std::span<double> g)>;

/// Writes the Hessian in Rⁿ at x, times v, to hv.
using HessianProduct =
    std::function<void(std::span<const double> x, std::span<const double> v, std::span<double> hv)>;

}  // namespace ravine
