#pragma once

// What the global methods share: a quadratic in a region, and their stopping test.
//
// For a point x with multiplier μ, t = Ax + b + μx is its residual and S = ‖A‖‖x‖ + ‖b‖ its scale.

#include "linalg/dense/secular.hpp"
#include "linalg/factor/inverse_root.hpp"
#include "proof/sphere.hpp"
#include "run/monitor.hpp"
#include "run/residual_test.hpp"

namespace ravine {

using Candidate = proof::SpherePoint;
using Evidence = proof::SphereCheck::Evidence;

class Subproblem {
 public:
  Subproblem(UnitQuadratic& objective, Region domain, Monitor& run, LinearMap preconditioner = {})
      : quadratic(objective),
        region(domain),
        monitor(run),
        precondition(std::move(preconditioner)),
        test(run, {.gtol = true}),
        check(objective, tol(), run) {}

  /// Measures x, which is first put on the sphere unless it is to stay inside, and offers it.
  Candidate examine(Vector x, bool inside);
  /// The same, where Ax is known.
  Candidate measure(Vector x, Vector ax, bool inside);

  [[nodiscard]] double scale(double length = 1) const;

  /// The ‖t‖ to aim for.
  [[nodiscard]] double target(double multiplier, double length = 1) const;
  [[nodiscard]] double target(const Candidate& point) const {
    return target(point.multiplier, point.length);
  }
  [[nodiscard]] bool meets_test(const Candidate& point) const;

  /// ‖t‖ as the result gives it: relative to S, or in the user's units if gtol is the test.
  [[nodiscard]] double reported(double residual, double length = 1) const;

  [[nodiscard]] double tol() const { return test.tests.tol.value_or(default_tol); }

  /// Takes note of a unit vector along which a minimum inside the ball has been left short, because
  /// A's curvature there is zero to rounding. That rounding may hide a fall.
  void note_flat(VectorIn direction);

  /// Ends the method at this point.
  void conclude(const Candidate& point, Evidence evidence);
  /// The residual and the rounding of the point that conclude() was last given.
  [[nodiscard]] double concluded_residual() const { return concluded_residual_; }
  [[nodiscard]] double concluded_rounding() const { return concluded_rounding_; }

  UnitQuadratic& quadratic;
  const Region region;
  Monitor& monitor;
  const LinearMap precondition;  ///< Empty if there is none.
  const ResidualTest test;
  const proof::SphereCheck check;

 private:
  [[nodiscard]] double gradient(double multiplier, double length) const;
  Candidate offered(Vector x, Vector ax, double length);

  double concluded_residual_ = infinity;
  double concluded_rounding_ = 0;
  bool may_hide_a_fall_ = false;
};

}  // namespace ravine
