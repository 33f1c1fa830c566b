#pragma once

// What the global methods share: a quadratic in a region, and the judgement of a point.
//
// For a point x with multiplier μ, t = Ax + b + μx is its residual and S = ‖A‖‖x‖ + ‖b‖ its scale.

#include "linalg/dense/secular.hpp"
#include "linalg/factor/inverse_root.hpp"
#include "objectives/pending_verdict.hpp"
#include "objectives/unit_quadratic.hpp"
#include "objectives/value_test.hpp"
#include "run/monitor.hpp"
#include "run/residual_test.hpp"

namespace ravine {

/// A feasible point, measured with a product in full precision.
struct Candidate {
  Vector x;
  Vector t;
  bool inside = false;  ///< Strictly within the ball.
  double length = 1;    ///< ‖x‖
  double value = 0;
  double multiplier = 0;
  double residual = 0;  ///< ‖t‖
};

class Subproblem {
 public:
  Subproblem(UnitQuadratic& objective, Region domain, Monitor& run, LinearMap preconditioner = {})
      : quadratic(objective),
        region(domain),
        monitor(run),
        precondition(std::move(preconditioner)),
        ending(run),
        test_(run, {.gtol = true}) {}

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

  [[nodiscard]] double tol() const { return test_.tests.tol.value_or(default_tol); }

  /// Takes note of a unit vector along which a minimum inside the ball has been left short, because
  /// A's curvature there is zero to rounding. That rounding may hide a fall.
  void note_flat(VectorIn direction);

  /// What follows from `floor`, a proven lower bound on A's eigenvalues, or −∞.
  Evidence weigh(const Candidate& point, double floor);

  /// Ends the run at this point. `proof` names the source of the evidence.
  void conclude(const Candidate& point, const Evidence& evidence, std::string_view proof);

  /// What conclude() was last given.
  [[nodiscard]] const Evidence& evidence() const { return evidence_; }
  [[nodiscard]] double bound() const { return evidence_.value - evidence_.gap; }

  UnitQuadratic& quadratic;
  const Region region;
  Monitor& monitor;
  const LinearMap precondition;  ///< Empty if there is none.
  PendingVerdict ending;

 private:
  [[nodiscard]] double gradient(double multiplier, double length) const;
  Candidate complete(Candidate point);

  ResidualTest test_;
  Evidence evidence_;
  bool may_hide_a_fall_ = false;
};

}  // namespace ravine
