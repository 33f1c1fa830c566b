#pragma once

#include "descent/iterate.hpp"
#include "manifolds/sphere.hpp"
#include "objectives/unit_quadratic.hpp"

namespace ravine {

/// An iterate on a quadratic on the sphere. Along x·cos s + y·sin s the quadratic is a
/// trigonometric polynomial in s, and Ax follows x by the same combination, so a step takes one
/// product: Ay.
class QuadraticIterate final : public Iterate {
 public:
  QuadraticIterate(UnitQuadratic& quadratic, Sphere& sphere, const Vector& start, Monitor& run);

  Sample at(double step) override;
  std::optional<double> search(double first, double longest, double flatness,
                               Valley valley) override;
  double evaluate(const Vector& x, Vector& gradient) override;
  void hessian(const Vector& v, Vector& hv) override { quadratic_.multiply(v, hv); }
  [[nodiscard]] double scale() const override { return quadratic_.norm() + quadratic_.b_norm(); }
  [[nodiscard]] double gradient_at_origin() const override { return quadratic_.b_norm(); }
  void refresh() override;

 private:
  void prepare() override;
  bool reach(double step) override;
  bool measure() override;
  void arrive() override;
  double value_from_product(const Vector& x, const Vector& ax, Vector& gradient);
  double root_of_slope(Sample low, Sample high);

  UnitQuadratic& quadratic_;
  Vector ax_;
  Vector ay_;
  int updates_ = 0;  // Of ax_, since it came from a product.
  // The polynomial's coefficients: yᵀAy − xᵀAx, xᵀAy and bᵀx.
  double bend_ = 0;
  double cross_ = 0;
  double along_b_ = 0;
};

}  // namespace ravine
