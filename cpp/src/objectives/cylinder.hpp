#pragma once

// A convex quadratic or a fit within xᵀMx ≤ r², for a semidefinite M. That ball is a cylinder along
// M's null vectors, so no change of variables makes it round. What is factorised is A + σM.

#include <memory>

#include "linalg/factor/factorization.hpp"
#include "objectives/reduction.hpp"
#include "ravine/least_squares.hpp"

namespace ravine {

/// The problem as one run sees it, with the largest diagonal entries of A and M near 1.
class Cylinder {
 public:
  /// They set the monitor's units, and refuse an indefinite M and an objective that is an operator
  /// or is not convex. M must be stored, and both must outlive this object.
  Cylinder(const Quadratic& objective, bool maximize, const Geometry& geometry, double radius,
           Monitor& monitor);
  Cylinder(const LeastSquares& objective, const Geometry& geometry, double radius,
           Monitor& monitor);

  /// A point with fresh products, in which terms that cancel cost no digits.
  struct Point {
    Vector x;
    Vector weighted;  ///< Mx
    double square;    ///< xᵀMx
    Vector gradient;
    double value;
    double rounding;  ///< Of the value.
  };
  Point at(Vector x);
  /// The same, after a point that lies outside has been shrunk to the boundary.
  Point feasible(Point point);

  [[nodiscard]] Index size() const { return metric_.size(); }
  [[nodiscard]] double radius() const { return radius_; }
  [[nodiscard]] bool is_fit() const { return design_ != nullptr; }
  /// The linear term, or a fit's right-hand side.
  [[nodiscard]] const Vector& b() const { return b_; }
  /// The size of the terms in the Lagrangian's gradient.
  [[nodiscard]] double scale(const Point& point, double multiplier) const;
  /// The multiplier for the monitor, which knows nothing of M's factor, is this times ours.
  [[nodiscard]] double metric_factor() const { return metric_factor_; }
  [[nodiscard]] const Vector& masses() const { return masses_; }
  [[nodiscard]] Vector times_metric(const Vector& x) const;
  /// A shift at which the two matrices weigh about the same.
  [[nodiscard]] double balanced_shift() const;

  /// Factorises A + σM less its rounding, and returns whether that proves it positive definite.
  bool factorize(double shift);
  [[nodiscard]] bool definite() const { return definite_; }
  [[nodiscard]] double shift() const { return shift_; }
  /// With those factors. It counts as a product.
  Vector solve(const Vector& b);

 private:
  Cylinder(const Geometry& geometry, Monitor& monitor);
  /// `length` is that of a minimum without the constraint, by the sizes of the entries.
  void choose_units(double radius, Scale length);
  void prepare(const Operator& a);
  void measure_fit(Point& point);
  void measure_quadratic(Point& point);

  const Operator& metric_;
  Monitor& monitor_;
  Poll poll_;
  const DesignMatrix* design_ = nullptr;
  std::shared_ptr<const Operator> gram_;
  const Operator* a_ = nullptr;
  double design_factor_ = 1;
  double a_factor_ = 1;
  double metric_factor_ = 1;
  Vector b_;
  double radius_ = 1;
  Vector curvatures_;
  Vector masses_;
  std::unique_ptr<Factorization> factors_;
  double rounding_ = 0;  // Of an entry of A + σM, beside the diagonal.
  double shift_ = 0;
  bool definite_ = false;
};

}  // namespace ravine
