#pragma once

// Newton's method on φ(λ) = min Σλᵢfᵢ(x) + ½(x − z)ᵀS(x − z), for a centre z and a diagonal S ≥ 0.
//
// With H = A(λ) + S, φ's gradient is the pieces' values at the minimiser x(λ), and its Hessian is
// −GᵀH⁻¹G. So a step is one factorisation and one programme over the simplex.

#include <cstdint>
#include <optional>

#include "minimax/search.hpp"
#include "qp/simplex_programme.hpp"

namespace ravine {

class DualAscent {
 public:
  enum class Step : std::uint8_t {
    free,     ///< H stayed positive definite.
    blocked,  ///< It did so only for a shorter step.
    failed,   ///< No step raised φ, which convex pieces cause only through rounding.
  };

  DualAscent(Search& search, Vector weights) : search_(search), weights_(std::move(weights)) {}

  /// Takes a new z and S. Returns false if H is not positive definite.
  bool restart(const Evaluation& centre, Vector shift);

  Step step();

  [[nodiscard]] const Vector& weights() const { return weights_; }
  /// φ(λ).
  [[nodiscard]] double value() const { return value_; }
  /// What the rounding of the weights alone takes off it.
  [[nodiscard]] double resolution() const { return resolution_; }
  /// The point that the last step predicted, where the active pieces' linear models are equal.
  [[nodiscard]] const Evaluation& candidate() const { return candidate_; }
  /// ½(x − z)ᵀS(x − z).
  [[nodiscard]] double proximal_term(const Vector& x) const;

 private:
  struct Trial {
    Vector weights;
    Vector step;  ///< From the base to x(λ).
    double value;
    double noise;
  };

  /// Of the pieces' linear models at the point, with the H in the system. Its step is in x.
  std::optional<SimplexSolution> solve_model(const Evaluation& point);
  /// `fall` is what the last model took off f. Returns whether new weights were accepted.
  bool follow_chords(double fall, double predicted_decrease);
  std::optional<Trial> attempt(const Evaluation& base, Vector weights);
  Trial lengthen(const Evaluation& base, Trial trial);
  void accept(const Evaluation& base, Trial trial);
  void move_to_minimiser();

  Search& search_;
  Vector weights_;
  Vector start_;  // The last programme's solution.
  Vector centre_;
  Vector shift_;
  Evaluation point_;
  Vector pending_;  // From the point to x(λ), if that is worth an evaluation.
  Evaluation candidate_;
  double value_ = -infinity;
  double resolution_ = 0;
};

}  // namespace ravine
