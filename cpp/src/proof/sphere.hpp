#pragma once

// A quadratic on the sphere or in the ball. The witness is a point x with its multiplier μ, and
// something that shows A + μI to be semidefinite, or nearly so.

#include <optional>

#include "linalg/dense/secular.hpp"
#include "objectives/shift_invert.hpp"
#include "proof/gap.hpp"

namespace ravine::proof {

/// A feasible point, measured with a product in full precision.
struct SpherePoint {
  Vector x;
  Vector t;             ///< The residual Ax + b + μx.
  bool inside = false;  ///< Strictly within the ball.
  double length = 1;    ///< ‖x‖
  double value = 0;
  double multiplier = 0;
  double residual = 0;  ///< ‖t‖

  /// From an x of that length, which is 1 unless it is `inside`, and its product with A.
  static SpherePoint of(UnitQuadratic& quadratic, Region region, Vector x, Vector ax,
                        double length);
};

/// How far a feasible point at a distance of at most 2 can lie below x, if the Lagrangian has that
/// slope at x and at least that curvature.
double fall_within_sphere(double slope, double curvature);

class SphereCheck {
 public:
  /// What a point's value is known to be, and why.
  struct Evidence {
    Gap gap;
    std::string_view source{};
    /// Whether what was seen keeps the point from a success without a proof.
    bool suspect = false;
  };

  SphereCheck(UnitQuadratic& quadratic, double tol, Monitor& monitor)
      : quadratic_(quadratic), tol_(tol), monitor_(monitor) {}

  /// With no bound, and with that rounding in the value.
  [[nodiscard]] Evidence unproven(const SpherePoint& point, double noise) const;
  /// The rounding in a value, by the entries that the point meets.
  [[nodiscard]] double entrywise_noise(const SpherePoint& point, const ShiftInvert& inverse) const;

  [[nodiscard]] Evidence by_discs(const SpherePoint& point) const;
  [[nodiscard]] Evidence by_spectrum(const SpherePoint& point) const;
  /// From the factors that `inverse` holds, if they prove their matrix definite. `noise` is the
  /// rounding that their shift had to allow for.
  [[nodiscard]] Evidence by_factors(const SpherePoint& point, ShiftInvert& inverse,
                                    double noise) const;

  /// From new factors at the multiplier plus a margin. That is what tol allows or the rounding
  /// along `lowest` needs, an estimate of A's lowest eigenvector, times the `widening`. Nothing if
  /// they are not definite.
  [[nodiscard]] std::optional<Evidence> by_shift(const SpherePoint& point, ShiftInvert& inverse,
                                                 VectorIn lowest, double widening) const;

  /// Whether A's curvature along this unit vector, which is zero to rounding, may hide a fall.
  [[nodiscard]] bool may_hide_a_fall(VectorIn direction) const;

  /// Gives the run its bound and its status. `claim` is the method's own.
  void conclude(const SpherePoint& point, const Evidence& evidence, Verdict claim) const;
  /// The same for a descent that has ended the run in a success, at a point of that value.
  void review_descent() const;

 private:
  [[nodiscard]] Evidence by_floor(const SpherePoint& point, double floor,
                                  std::string_view source) const;
  [[nodiscard]] Verdict vetted(const SpherePoint& point, const Gap& gap, Verdict claim) const;

  UnitQuadratic& quadratic_;
  double tol_;
  Monitor& monitor_;
};

/// For a run that has ended in a smaller ball than the user's. Only a minimum that is proven to lie
/// inside it is one of the larger ball.
void extend_to_larger_ball(Monitor& monitor);

/// What to try when the steep directions of a quadratic hide its gentle ones.
std::string_view advice_on_scales(const UnitQuadratic& quadratic, const Monitor& monitor);

}  // namespace ravine::proof
