#pragma once

#include "interior/iterate.hpp"

namespace ravine::interior {

/// The equations slack∘room = target at one iterate, and their linearisation. For a cone, ∘ is its
/// Jordan product, taken after Y. Nesterov and M. Todd's scaling W, which has W·room = W⁻¹·slack.
/// For a pair of numbers, W² is slack/room.
class Complementarity {
 public:
  /// The iterate must outlive it, unchanged.
  Complementarity(const Model& model, const Iterate& at);

  /// The number of products.
  [[nodiscard]] Index count() const { return at_.pairs + etas_.size(); }
  /// The target that makes each of them μ.
  [[nodiscard]] Array central(double mu) const;
  [[nodiscard]] Array products(const Array& slacks, const Array& rooms) const;
  /// The change that brings each product between those limits, but lowers none by more than `most`.
  [[nodiscard]] Array correction(const Array& products, double least, double most) const;

  /// The slacks that meet the targets if the rooms stay, and what they lose as the rooms change.
  [[nodiscard]] Array aim(const Array& targets) const;
  [[nodiscard]] Array squared_times(const Array& changes) const;

  /// The longest steps that stay inside.
  [[nodiscard]] double slack_step(const Array& changes) const;
  [[nodiscard]] double room_step(const Array& changes) const;

  /// W is η times the boost with the unit vector w.
  [[nodiscard]] double eta(Index cone) const { return etas_[cone]; }
  /// The w of the cones, and slack/room for the pairs.
  [[nodiscard]] const Array& scalings() const { return scalings_; }

 private:
  /// Multiplies the cones' entries by W, or with a sign of −1 by its inverse.
  void scale(Array& v, double sign) const;
  [[nodiscard]] double longest_step(const Array& values, const Array& inverses,
                                    const Array& changes) const;

  const Model& model_;
  const Iterate& at_;
  Array inverse_slacks_;  // For a cone's head, 1/√(head² − ‖tail‖²).
  Array inverse_rooms_;
  Array scalings_;
  Array etas_;
  Array scaled_;  // W·room, if there are cones.
};

}  // namespace ravine::interior
