#pragma once

#include <vector>

#include "ravine/quadratic.hpp"
#include "run/monitor.hpp"

namespace ravine {

/// Every quadric at one point.
struct Residuals {
  Vector values;
  Matrix gradients;
  Vector sizes;      ///< Of each value's terms.
  double worst = 0;  ///< The largest |qᵢ| relative to its size.
};

/// Of a matrix whose columns may be of any lengths, and dependent.
Matrix pseudo_inverse(Matrix columns);

/// The quadrics' intersection, as seen from a point p. It decides which points are on it, and keeps
/// the nearest of them as the run's answer; until there is one, the point that misses by least.
///
/// Far from the origin a quadric's terms cancel, and their rounding would blur it. So
/// if p is much nearer to the quadrics than to the origin, they are also expanded about p.
class Intersection {
 public:
  Intersection(const std::vector<Quadratic>& quadrics, const Vector& point, double tol,
               Monitor& monitor);

  [[nodiscard]] const std::vector<Quadratic>& quadrics() const { return quadrics_; }
  [[nodiscard]] const Vector& point() const { return point_; }
  /// The quadrics as functions of x − p, or none.
  [[nodiscard]] const std::vector<Quadratic>& expansions() const { return expansions_; }

  [[nodiscard]] const Residuals& at_point() const { return home_; }
  /// Roughly how far the quadrics are from p, and how steep each may be within that distance.
  [[nodiscard]] double reach() const { return reach_; }
  [[nodiscard]] const Vector& slopes() const { return slopes_; }

  Residuals residuals(const Vector& x);

  /// From now on, steps are measured along axes in which the quadrics are about round. On thin
  /// ones, the shortest steps would zigzag. It costs an eigendecomposition for each quadric.
  void adopt_frame();
  /// Those axes as columns, or empty.
  [[nodiscard]] const Matrix& frame() const { return frame_; }

  /// Takes at most that many Gauss-Newton steps towards the quadrics, keeps the point if it is the
  /// best so far, and returns whether it is on them.
  bool consider(Vector x, int steps);
  [[nodiscard]] bool met() const { return met_; }
  /// The largest |qᵢ| at the answer.
  [[nodiscard]] double largest_value() const { return largest_value_; }
  /// How far rounding may have moved the quadrics at the best point, and what that does to its
  /// value.
  [[nodiscard]] double blur() const { return blur_; }
  [[nodiscard]] double rounding() const;

 private:
  void measure_at_point();
  [[nodiscard]] Vector least_change(const Residuals& r) const;
  [[nodiscard]] double blur_at(const Residuals& r) const;

  const std::vector<Quadratic>& quadrics_;
  const Vector& point_;
  Monitor& monitor_;
  std::vector<Quadratic> expansions_;
  double leeway_;   // The factor on an expansion's terms, which leaves room for rounded data.
  Residuals home_;  // At p, with sizes that hold within reach of it.
  double reach_ = 0;
  Vector slopes_;
  Matrix frame_;
  double blur_ = 0;
  double violation_ = infinity;
  double largest_value_ = 0;
  bool met_ = false;
};

}  // namespace ravine
