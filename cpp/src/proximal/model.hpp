#pragma once

// The L-BFGS model of f, and its minimum with h added.
//
// In the compact form of R. Byrd, J. Nocedal and R. Schnabel, the model's Hessian is
// (I − WK⁻¹Wᵀ)/t, where W holds the pairs. So its minimum is a proximal step d(α) of length t for
// the gradient g − Wα, where Kα = Wᵀd(α)/t. Those are only 2·memory equations, and Newton's method
// solves them as S. Becker, J. Fadili and P. Ochs describe. Its matrix is K − WᵀPW, where P is the
// proximal map's derivative. It needs a step for each guess of which variables are free, however
// badly the model is conditioned.

#include <vector>

#include "linalg/secant_pairs.hpp"
#include "proximal/scaling.hpp"
#include "run/monitor.hpp"

namespace ravine::proximal {

class Model {
 public:
  Model(const Kinks& kinks, Index memory, Monitor& monitor)
      : kinks_(kinks), monitor_(monitor), pairs_(memory) {}

  [[nodiscard]] bool empty() const { return pairs_.empty(); }
  /// Forgets the pairs, so that the next step is a proximal one of that length.
  void restart(double t);
  void restart(const Scaling& scaling);
  [[nodiscard]] const Vector& units() const { return units_; }
  [[nodiscard]] double step_length() const { return t_; }

  /// Takes in a step, which it may spoil. Returns whether that shows positive curvature. Call
  /// minimize() between two of these.
  bool learn(Secant& way);

  /// A step from x that comes near to the minimum, and along which f + h falls.
  const Vector& minimize(const Vector& x, const Vector& g);

  /// The most that one variable with its slope may be worth, as far as the latest pairs show: what
  /// a convex quadratic could fall along it, or the slope over a range that has as much effect as
  /// the size of any variable has.
  [[nodiscard]] double most_worth(const Vector& slopes, const Vector& sizes) const;
  /// The least by which such a quadratic varies where each variable changes by its size.
  [[nodiscard]] double least_variation(const Vector& sizes) const;

 private:
  /// Takes the step for α, and keeps the last one.
  void step_for(const Vector& alpha, const Vector& x, const Vector& g);
  /// Brings the Gram matrix up to date, and lists the variables whose pieces have changed.
  void follow_pieces();
  /// Wᵀd/t, by a pass over W, or from its value p before α changed by that much.
  Vector overlaps();
  Vector overlaps_after(const Vector& p, const Vector& change, const Matrix& old_gram);
  [[nodiscard]] Matrix gram_of_groups(const Vector& x) const;
  [[nodiscard]] Matrix middle() const;

  const Kinks& kinks_;
  Monitor& monitor_;
  double t_ = 1;
  Vector units_;

  SecantPairs pairs_;    // Each vector has length 1, so that no scale of f or x overflows.
  Vector short_steps_;   // sᵀy/yᵀy for each slot.
  bool is_new_ = false;  // Whether the matrices below still lack the newest pair.
  Matrix with_steps_;    // Column k has Wᵀs for slot k, as far as the older pairs go.
  Matrix gram_;          // Of the rows of W whose pieces are even.

  Step step_;
  Step last_;
  std::vector<Index> changed_;
  Vector shifted_;
  Matrix block_;
};

}  // namespace ravine::proximal
