#pragma once

// Units for variables of very different sizes, which L-BFGS cannot learn in a short memory.

#include <optional>

#include "proximal/problem.hpp"

namespace ravine::proximal {

/// The model begins with the Hessian diag(1/units²)/t. Empty units are all 1.
struct Scaling {
  Vector units{};
  double t = 1;
};

/// One in which the Hessian's rows are about equally long, found by random probes as A. Bradley and
/// W. Murray do. The probes change f by a small share of `variation`. Nothing if the given one does
/// about as well.
std::optional<Scaling> better_scaling(Problem& problem, const Point& point, const Scaling& given,
                                      double variation, Monitor& monitor);

}  // namespace ravine::proximal
