#pragma once

// The scales that a problem's limits fix. A point far out meets any constraint to its own rounding,
// so it takes these to tell a feasible problem from an infeasible one.

#include <algorithm>
#include <cmath>
#include <vector>

#include "linalg/vectors.hpp"

namespace ravine::proof {

struct LimitScales {
  /// The factor by which a point may be larger than the limits without lying far out.
  static constexpr double leeway = 100;

  /// A limit, by its distance from the origin.
  struct Limit {
    double distance;
    bool excludes_origin;
  };

  /// The farthest limit that the origin misses, or 0 if the origin is feasible. One that is farther
  /// may stand for no limit at all, as 1e20 does.
  double forced = 0;
  /// The lower quartile of the limits up to that one, or if the origin is feasible, the nearest.
  /// A few limits that are far from the rest do not move it.
  double usual = 0;
  double farthest = 0;
  /// The largest of the limits that are a residue of rounding, and have no part in the above.
  double residue = 0;
  /// The usual one among those that could not be such a residue.
  double ordinary = 0;

  static LimitScales of(std::vector<Limit> limits) {
    std::erase_if(limits, [](Limit each) { return !std::isnormal(each.distance); });
    if (limits.empty()) return {};
    std::ranges::sort(limits, {}, &Limit::distance);
    std::size_t last = 0;
    for (std::size_t k = 0; k < limits.size(); ++k) last = limits[k].excludes_origin ? k : last;
    return {limits[last].excludes_origin ? limits[last].distance : 0, limits[last / 4].distance,
            limits.back().distance};
  }

  /// Whether a row with that limit and that length of gradient is missed by at most that share of
  /// what the limits make its terms.
  [[nodiscard]] bool slight(double violation, double limit, double length, double share) const {
    return usual == 0 ||
           violation <= std::min(share, 0.1) * std::max(std::abs(limit), length * usual);
  }
};

}  // namespace ravine::proof
