#pragma once

#include <optional>

#include "interior/complementarity.hpp"
#include "interior/newton_system.hpp"

namespace ravine::interior {

/// Follows the central path by S. Mehrotra's predictor and corrector, with J. Gondzio's further
/// correctors where a factorisation is dear.
class Path {
 public:
  Path(const Model& model, NewtonSystem& system, Iterate start, Scales scales, Monitor& monitor);

  /// One factorisation and one step. Returns the share of Newton's step that it took, or nothing if
  /// the numbers broke down.
  std::optional<double> step();

  [[nodiscard]] const Iterate& iterate() const { return at_; }
  [[nodiscard]] const Scales& scales() const { return scales_; }
  [[nodiscard]] double gap() const { return gap_; }
  /// The gap, as a share of the first one.
  [[nodiscard]] double gap_left() const { return first_gap_ > 0 ? gap_ / first_gap_ : 0; }
  [[nodiscard]] Weights weights() const { return weights(Complementarity(model_, at_)); }
  /// For each row, the limit that its multiplier is heading for, without its owner's factor. NaN if
  /// its residual is heading for zero instead. As in R. Tapia's indicator, the last step shows
  /// which falls faster. The slack must do so by the factor `lead`.
  [[nodiscard]] Vector destinations(double lead) const;

 private:
  struct Step {
    Direction direction;
    Array slacks;
    Array rooms;
    double primal = 1;  ///< The longest steps that keep them inside.
    double dual = 1;

    [[nodiscard]] double length() const { return std::min({1.0, primal, dual}); }
  };

  [[nodiscard]] Weights weights(const Complementarity& products) const;
  void tie_to_owners(const Complementarity& products, Vector& inverses, Vector& slopes) const;
  /// What the slacks are to make up for.
  [[nodiscard]] Vector residuals() const;
  /// The h of Newton's equations, for the slacks that Complementarity::aim gives.
  [[nodiscard]] Vector right_side(const Vector& residuals, const Array& aim) const;
  [[nodiscard]] Step completed(const Complementarity& products, Direction direction,
                               const Array& aim) const;
  /// How the slope of a soft row with an owner changes.
  [[nodiscard]] double slope_change(Index i, const Direction& direction) const;
  /// What each curve gains over its tangent along the step.
  [[nodiscard]] Vector bends(const Direction& direction) const;
  [[nodiscard]] NewtonSystem::Accuracy accuracy(const Vector& g) const;
  bool take(const Step& step, double share);

  const Model& model_;
  NewtonSystem& system_;
  Monitor& monitor_;
  Iterate at_;
  Scales scales_;
  double gap_;
  double first_gap_;
  Vector softness_;  // Infinite for a row whose y is fixed.
  std::vector<Index> soft_;

  bool curved_ = false;  // Whether a constraint or a piece is.
  Array last_slacks_;
  Array last_rooms_;
};

}  // namespace ravine::interior
