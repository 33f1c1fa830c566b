#pragma once

#include <optional>

#include "interior/iterate.hpp"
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
  /// The gap, as a share of the first one.
  [[nodiscard]] double gap_left() const { return first_gap_ > 0 ? at_.gap() / first_gap_ : 0; }
  /// The D of Newton's equations.
  [[nodiscard]] Vector weights() const;
  /// For each row, the limit that its multiplier is heading for. NaN if its residual is heading
  /// for zero instead. As in R. Tapia's indicator, the last step shows which falls faster.
  /// The slack must do so by the factor `lead`.
  [[nodiscard]] Vector destinations(double lead) const;

 private:
  using Array = Eigen::ArrayXd;

  struct Step {
    Direction direction;
    Array slacks;
    Array rooms;
    double primal = 1;  ///< The longest steps that keep them positive.
    double dual = 1;

    [[nodiscard]] double length() const { return std::min({1.0, primal, dual}); }
  };

  /// The h of Newton's equations that aims the products at `targets`.
  [[nodiscard]] Vector right_side(const Vector& residuals, const Array& targets) const;
  [[nodiscard]] Step completed(Direction direction, const Array& targets) const;
  [[nodiscard]] Array products_after(const Step& step, double primal, double dual) const;
  /// What each curve gains over its tangent along the step.
  [[nodiscard]] Vector bends(const Vector& dz) const;
  [[nodiscard]] NewtonSystem::Accuracy accuracy(const Vector& g, const Vector& r) const;
  bool take(const Step& step, double share);

  const Model& model_;
  NewtonSystem& system_;
  Monitor& monitor_;
  Iterate at_;
  Scales scales_;
  double first_gap_;
  bool linear_;
  Array leads_;  // How many times as fast as its room each slack fell in the last step.
};

}  // namespace ravine::interior
