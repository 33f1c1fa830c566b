#pragma once

#include <cmath>

#include "linalg/vectors.hpp"

namespace ravine {

/// Coordinates in Rⁿ⁻¹ for the unit sphere in Rⁿ, without the point opposite to the centre. Near
/// the centre they keep lengths. With y measured from the centre's own coordinates, and in a basis
/// that begins with the centre, the point is (4 − ‖y‖², 4y)/(4 + ‖y‖²).
class StereographicChart {
 public:
  explicit StereographicChart(const Vector& centre)
      : mirror_(centre), sign_(centre[0] < 0 ? 1 : -1) {
    mirror_[0] -= sign_;
    normalize(mirror_);
  }

  /// The centre's coordinates. They have length 1, so that they round as a point of the sphere
  /// does.
  [[nodiscard]] Vector origin() const {
    const Index m = mirror_.size() - 1;
    return Vector::Constant(m, 1 / std::sqrt(static_cast<double>(m)));
  }

  [[nodiscard]] Vector point(VectorIn coordinates) const {
    const Vector y = coordinates - origin();
    const double q = 4 + dot(y, y);
    Vector x(mirror_.size());
    x << sign_ * (8 / q - 1), 4 / q * y;
    reflect(x);
    return x;
  }

  /// A function's gradient in the coordinates, from its gradient in Rⁿ.
  [[nodiscard]] Vector pull_back(VectorIn coordinates, Vector g) const {
    const Vector y = coordinates - origin();
    const double q = 4 + dot(y, y);
    reflect(g);
    const auto tail = g.tail(y.size());
    return 4 / q * tail - (8 * dot(y, tail) + 16 * sign_ * g[0]) / q / q * y;
  }

 private:
  void reflect(Vector& x) const { add_multiple(x, -2 * dot(mirror_, x), mirror_); }

  Vector mirror_;  // The reflection in it swaps the centre with sign_ times the first unit vector.
  double sign_;
};

}  // namespace ravine
