#pragma once

// Least squares on the sphere and in the ball, from A itself: by its singular values, or by
// bidiagonalisation.

#include <optional>

#include "linalg/dense/secular.hpp"
#include "linalg/krylov/golub_kahan.hpp"
#include "objectives/value_test.hpp"
#include "ravine/methods.hpp"
#include "run/residual_test.hpp"

namespace ravine {

/// ½‖Ax − b‖² as one run sees it: for radius 1, and with the longer of Ax and b near 1. Every
/// product with A or Aᵀ is counted.
class Fit {
 public:
  /// Sets the monitor's units. A must outlive this object.
  Fit(const DesignMatrix& a, VectorIn b, double radius, Region region, Monitor& monitor);

  /// Whether solve() takes this method. It refuses Cholesky, and the others work on the Quadratic.
  static bool takes(const Method& method);

  /// Leaves the run unfinished if the sphere's minimum has a negative multiplier and A may not be
  /// decomposed. That needs A's least singular vector, for which there are only AᵀA's products.
  Findings solve(const Method& method);

  /// Of the answer, once there is one.
  [[nodiscard]] const std::optional<Evidence>& evidence() const { return evidence_; }

 private:
  struct Point {
    Vector x;
    double length;
    double misfit;  // ‖Ax − b‖
    double multiplier;
    double residual;  // ‖Aᵀ(Ax − b) + μx‖

    [[nodiscard]] double value() const { return misfit * misfit / 2; }
  };

  /// It is read anew each time, since the first product may show that the precision is coarse.
  [[nodiscard]] ResidualTest test() const { return {monitor_, {.gtol = true}}; }
  void measure_columns();
  Point examine(Vector x, double multiplier);
  void bidiagonalize(std::optional<std::int64_t> max_basis, std::optional<Index> most_steps);
  [[nodiscard]] bool accurate(const GolubKahan::Point& small) const;
  [[nodiscard]] bool has_time_to_decompose() const;
  void decompose();
  Matrix to_dense();
  [[nodiscard]] double misfit_error(double length) const;
  [[nodiscard]] double scale(double length) const { return norm_ * (norm_ * length + norm(b_)); }
  void conclude(const Point& point, double gap, std::string_view proof);
  [[noreturn]] void halt_not_finite() { halt_at_product(monitor_); }

  const DesignMatrix& original_;
  Region region_;
  Monitor& monitor_;
  double factor_ = 1;  // a_ = factor_·original_
  DesignMatrix a_;
  Vector b_;
  double norm_ = 0;          // An estimate of ‖A‖.
  double least_column_ = 0;  // And of the shortest column that is not zero.
  std::optional<Evidence> evidence_;
};

}  // namespace ravine
