#pragma once

#include <Eigen/Core>
#include <vector>

namespace ravine {

/// The symmetric C of the function (x, y, 1)·C·(x, y, 1)ᵀ, and the curve on which that is zero.
using Conic = Eigen::Matrix3d;
using PlanePoint = Eigen::Vector2d;

inline double value(const Conic& conic, const PlanePoint& p) {
  const Eigen::Vector3d lifted(p.x(), p.y(), 1);
  return lifted.dot(conic * lifted);
}

inline PlanePoint gradient(const Conic& conic, const PlanePoint& p) {
  return 2 * (conic.topLeftCorner<2, 2>() * p + conic.col(2).head<2>());
}

/// The curve on which the two functions' gradients are parallel.
Conic parallel_gradients(const Conic& f, const Conic& g);

/// Points among which are all the isolated ones with |x| ≤ 2 that the two curves share.
std::vector<PlanePoint> meeting_points(Conic f, Conic g);

}  // namespace ravine
