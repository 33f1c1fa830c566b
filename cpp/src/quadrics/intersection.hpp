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

/// The quadrics' intersection, as seen from a point p. It decides which points are on it, and keeps
/// the nearest of them as the run's answer; until there is one, the point that misses by least.
///
/// Far from the origin a quadric's terms cancel, and their rounding would eigenvalue_error it. So
/// if p is much nearer to the quadrics than to the origin, they are also expanded about p.
class Intersection {
 public:
  Intersection(const std::vector<Quadratic>& quadrics, const Vector& point, double tol,
               Monitor& monitor);

  /// The quadrics as functions of x − p, or none.
  [[nodiscard]] const std::vector<Quadratic>& expansions() const { return expansions_; }

  [[nodiscard]] const Residuals& at_point() const { return home_; }
  /// Roughly how far the quadrics are from p, and how steep each may be within that distance.
  [[nodiscard]] double reach() const { return reach_; }
  [[nodiscard]] const Vector& slopes() const { return slopes_; }

  /// Takes at most that many Gauss-Newton steps towards the quadrics, keeps the point if it is the
  /// best so far, and returns whether it is on them.
  bool consider(Vector x, int steps);
  [[nodiscard]] bool met() const { return met_; }

 private:
  void measure_at_point();
  Residuals residuals(const Vector& x);

  const std::vector<Quadratic>& quadrics_;
  const Vector& point_;
  Monitor& monitor_;
  std::vector<Quadratic> expansions_;
  double leeway_;   // The factor on an expansion's terms, which leaves room for rounded data.
  Residuals home_;  // At p, with sizes that hold within reach of it.
  double reach_ = 0;
  Vector slopes_;
  double violation_ = infinity;
  bool met_ = false;
};

}  // namespace ravine
