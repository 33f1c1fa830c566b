#pragma once

// Factorisations of a quadratic's matrix plus a shift, A + σI: when they pay, which σ to take, and
// what they prove. In a metric or under constraints, what is factorised is the user's A + σM.

#include <memory>
#include <optional>

#include "linalg/factor/constrained_inverse.hpp"
#include "objectives/unit_quadratic.hpp"

namespace ravine {

/// As factorization_within(), with the run's threads and limits. `is_worth` may decline a nested
/// dissection that takes that many seconds.
std::unique_ptr<Factorization> factorization_for(Monitor& monitor, const Operators& matrices,
                                                 double cost,
                                                 const std::function<bool(double)>& is_worth = {});
/// The relative error that such factors leave in an entry.
double rounding_of(const Factorization& factors, Index n);
/// Whether factors show a matrix to be semidefinite to rounding. `weights` pick it from theirs, and
/// give it that diagonal.
bool is_semidefinite(Factorization& factors, const Operator& matrix, const Vector& weights,
                     const Vector& diagonal, const Monitor& monitor);
/// No factor that costs more would fit in memory.
constexpr double days_of_work = 1e14;

class ShiftInvert {
 public:
  ShiftInvert(UnitQuadratic& quadratic, Monitor& monitor);

  /// Whether the matrices are stored, and not known by products alone.
  [[nodiscard]] bool possible() const { return !matrices_.empty(); }
  /// Whether a factorisation costs no more than that and fits in memory. All that follows needs it.
  /// It also fails if the ordering alone would use up much of what is at `stake`.
  bool prepare(double cost, double stake = infinity);
  /// The same at any cost, or an error that says why not.
  void require();

  /// Whether k eigenvectors or their like cost less by factorisations than by the products that are
  /// forecast to remain. It analyses the matrix only once that is a small part of the stake.
  bool pays(double remaining_products, Index k);
  /// The solves that take as long as one factorisation.
  [[nodiscard]] double solves_per_factorization() const;

  /// Finds a shift at which A + σI is positive definite, and not by far. `from_zero` tries 0 first.
  /// With `proving`, each factorisation allows for its rounding as count_below() does.
  void find_shift(bool from_zero, bool proving);
  /// Moves to `wanted`, or as near to it as keeps A + σI positive definite.
  void move_shift(double wanted);
  /// Goes back to that shift, after count_below().
  void restore();
  /// The σ of the current factors, and one that is known to be too low.
  [[nodiscard]] double shift() const { return shift_; }
  [[nodiscard]] double too_low() const { return too_low_; }

  /// (A + σI)⁻¹B. Each column counts as a product, and `reserve` of those are left for later.
  Matrix solve(MatrixIn b, std::int64_t reserve = 0);

  /// How far the rounding of the entries may move zᵀ(A + σI)z. It goes by the entries that z meets,
  /// so steep directions that it avoids do not count.
  [[nodiscard]] double blur(MatrixIn z, double shift) const;

  /// The factor by which an indefinite elimination is first expected to enlarge that rounding.
  [[nodiscard]] double usual_growth(Index count) const;

  enum class Count : std::uint8_t { proven, refuted, unstable };

  /// Tries to prove that at most `count` eigenvalues lie below `level`. The matrix is first lowered
  /// by `growth` times its rounding, so that errors can only raise the count. If the elimination
  /// has made larger ones, it is unstable, and `growth` is raised for another try.
  Count count_below(double level, Index count, double& growth);
  /// Whether the current factors prove A + σI positive definite, with their rounding counted.
  [[nodiscard]] bool proven_definite() const { return proven_definite_; }

 private:
  bool factorize(double shift, Index most_below, double growth);
  bool try_shift(double shift);
  [[nodiscard]] Vector magnitudes(double shift) const;
  [[nodiscard]] Index constraints() const;
  std::pair<double, double> lowest_ritz_value();

  UnitQuadratic& quadratic_;
  Monitor& monitor_;
  const Coordinates* coordinates_;
  Operators matrices_;  // A, and M if there is one.
  std::unique_ptr<Factorization> factors_;
  double unaffordable_ = 0;  // A cost that a factorisation is known to exceed.
  double least_stake_ = 0;   // Below it, the ordering is not worth its time.
  double rounding_ = 0;      // Of an entry, in a product or a factorisation.
  std::optional<bool> small_world_;
  Vector diagonal_;
  Vector metric_diagonal_;

  double shift_ = 0;
  double working_shift_ = 0;
  double working_growth_ = 0;
  bool at_work_ = false;  // Whether the factors are those of the working shift.
  bool proven_definite_ = false;
  double too_low_ = -infinity;
  ConstrainedInverse constrained_;
};

}  // namespace ravine
