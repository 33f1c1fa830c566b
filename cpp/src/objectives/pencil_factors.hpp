#pragma once

// Factorisations of S = A − σM for a pencil: to solve with, and to count its eigenvalues.

#include <cstdint>
#include <memory>
#include <optional>

#include "linalg/factor/constrained_inverse.hpp"
#include "objectives/pencil.hpp"

namespace ravine {

class PencilFactors {
 public:
  PencilFactors(Pencil& pencil, Monitor& monitor) : pencil_(pencil), monitor_(monitor) {}

  /// Whether a factorisation costs no more than that and fits in memory. All that follows needs it.
  /// A must be stored. For a metric that is not, its estimated diagonal stands in.
  bool prepare(double cost);
  [[nodiscard]] Factorization::Cost cost() const { return factors_->cost(); }
  [[nodiscard]] const Factorization& factors() const { return *factors_; }

  /// Whether M is proven semidefinite, which is tried where it is cheap beside that many solves.
  /// Refuses an M that is not. It overwrites the factors.
  bool prove_metric(double solves);

  /// Each makes the working factors, and returns whether it found a σ that serves. The first takes
  /// one below the spectrum, so that S is definite; the others one near `wanted`.
  bool place_below();
  bool move_up(double wanted);
  bool place_near(double wanted);
  /// Goes back to those factors, after a count.
  void restore();

  /// The working σ, and one that is known to lie above the lowest eigenvalue.
  [[nodiscard]] double pole() const { return pole_; }
  [[nodiscard]] double too_high() const { return too_high_; }
  /// The relative error of a solve before it is refined, for a σ within the spectrum.
  [[nodiscard]] double solve_error() const { return solve_error_; }

  /// S⁻¹B under the constraints.
  [[nodiscard]] Matrix solve(const Matrix& b) const;

  /// bᵀS⁻¹b for each column, where σ is below the spectrum.
  [[nodiscard]] Vector energies(const Matrix& b) const;

  /// How far the rounding of a definite elimination may move xᵀ(A − σM)x.
  [[nodiscard]] double blur(VectorIn x, double shift) const;

  enum class Side : std::int8_t { at_most = -1, at_least = 1 };

  /// A bound on the number of eigenvalues below `level`, plus a constant that a singular M may add.
  /// The matrix is first moved by `growth` times its rounding, so that errors fall on the safe
  /// side. Nothing if the elimination is too unstable.
  std::optional<Index> count_below(double level, Side side, double growth);

 private:
  [[nodiscard]] Vector magnitudes(double shift) const;
  std::optional<Index> factorize(double shift, Vector diagonal, Index most_negative);
  bool try_below(double shift);
  bool try_near(double shift);
  [[nodiscard]] Matrix correction(const Matrix& b, const Matrix& x) const;

  Pencil& pencil_;
  Monitor& monitor_;
  Operators matrices_;
  std::unique_ptr<Factorization> factors_;
  ConstrainedInverse constrained_;
  double rounding_ = 0;
  double pole_ = 0;
  double too_high_ = infinity;
  bool at_work_ = false;  // Whether the factors are those of the pole.
  double solve_error_ = 0;
  int refinements_ = 0;
};

}  // namespace ravine
