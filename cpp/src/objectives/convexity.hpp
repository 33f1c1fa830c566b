#pragma once

#include "ravine/function.hpp"
#include "run/monitor.hpp"

namespace ravine {

/// Whether sign·f is one of the library's own objectives, and its data show that it is not convex.
/// It searches each stored matrix briefly for negative curvature, so false proves nothing.
bool curves_down(const Function& f, double sign, Monitor& monitor);

}  // namespace ravine
