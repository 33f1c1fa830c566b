#pragma once

#include <cstdint>

#include "linalg/operators/operator.hpp"
#include "linalg/vectors.hpp"
#include "ravine/quadratic.hpp"
#include "run/monitor.hpp"

namespace ravine {

enum class Precision : std::uint8_t { full, single };

/// Whether a matrix that is known by its products is refused if it is clearly not symmetric.
/// If it is `unseen`, not even its scale is measured, and norm() means nothing.
enum class Symmetry : std::uint8_t { checked, trusted, unseen };

/// Ends a run in which a product with A was not finite.
[[noreturn]] void halt_at_product(Monitor& monitor);

/// The ratio of curvature to mass where most of x lies, or where most variables do if that is less.
/// `fallback` serves if every curvature is zero.
double usual_ratio(VectorIn curvatures, VectorIn masses, VectorIn x, double fallback);

/// A quadratic as one run on the sphere sees it: to be minimised, for radius 1, and scaled so that
/// the larger of A's and b's entries are near 1. Nothing after this need fear overflow.
///
/// Its matrix is weight()·Ā, where Ā is the user's matrix with entries near 1. Ā does not depend
/// on b or the radius, so what is learnt about it serves later solves. Every product is counted.
class UnitQuadratic {
 public:
  /// Sets the monitor's units.
  UnitQuadratic(const Quadratic& objective, double radius, bool maximize, Monitor& monitor,
                Symmetry symmetry = Symmetry::checked)
      : UnitQuadratic(objective.a().internal(), objective.b(), objective.c(), radius, maximize,
                      monitor, symmetry) {}
  /// The same from its parts, which must outlive it. b may be a matrix's entries, or empty.
  UnitQuadratic(const Operator& a, std::span<const double> b, double c, double radius,
                bool maximize, Monitor& monitor, Symmetry symmetry = Symmetry::checked);

  [[nodiscard]] Index size() const { return a_.size(); }
  [[nodiscard]] const Operator& matrix() const { return a_; }
  [[nodiscard]] double weight() const { return weight_; }
  /// A = factor()·matrix().
  [[nodiscard]] double factor() const { return weight_ * normalizer_; }
  [[nodiscard]] const Vector& b() const { return b_; }
  [[nodiscard]] double b_norm() const { return b_norm_; }
  /// The user's b at length 1, which is ±b()/b_norm() but does not depend on the radius.
  [[nodiscard]] Vector b_direction() const;

  /// The products that it takes to give an answer its value. Preparations leave that many.
  [[nodiscard]] std::int64_t reserved() const { return reserved_; }
  void reserve(std::int64_t products) { reserved_ = products; }

  /// y ← Āx, leaving `reserve` products for later.
  void multiply_normalized(const Batch& batch, Precision precision, std::int64_t reserve = 0);
  /// y ← Ax, for x of length near 1.
  void multiply(const Vector& x, Vector& y, Precision precision = Precision::full,
                bool backwards = false);
  /// AX. It halts the run if that is not finite.
  Matrix times(MatrixIn x);
  /// The same for an X that is stored by rows. It counts as one product.
  void multiply_by_rows(const Vector& x, Vector& y);
  /// matrix(), from products if need be.
  Matrix to_dense();

  /// A's eigendecomposition. The values rise, or fall if weight() is negative.
  const Matrix& eigenvectors() { return spectrum().vectors; }
  Vector eigenvalues();
  /// A's k lowest eigenpairs in that order, from that decomposition or from one of those alone.
  Spectrum lowest_eigenpairs(Index k);
  /// Whether a decomposition, which nothing cuts short, would end within the time limit.
  [[nodiscard]] bool has_time_to_decompose() const;
  /// How far rounding may have moved them.
  [[nodiscard]] double eigenvalue_noise() const;

  /// A lower bound on ‖A‖₂, which rises as the methods learn more.
  [[nodiscard]] double norm() const { return norm_; }
  void raise_norm(double at_least) { norm_ = std::max(norm_, at_least); }

  /// Proven bounds on A's eigenvalues, which may be infinite.
  [[nodiscard]] double floor() const { return edge(-1); }
  [[nodiscard]] double ceiling() const { return edge(1); }

  /// In the user's coordinates: |Aᵢᵢ|, or where that is zero or unknown, about the length of row i.
  const Vector& curvatures();
  /// The size of A's entries where most of x lies, or where most variables do if that is less. An
  /// eigenvalue is zero only beside this. It may take a product.
  double usual_curvature(VectorIn x);
  /// What steps in single variables would gain against the residual t, each by its own curvature.
  double gain_by_variables(VectorIn t, double multiplier);

  [[nodiscard]] LanczosCache::Key cache_key() const;

  [[noreturn]] void halt_not_finite() { halt_at_product(monitor_); }

 private:
  double measure_by_products(Symmetry symmetry);
  const Spectrum& spectrum();
  Matrix entries_to_decompose();
  void require_same_products() const;
  [[nodiscard]] double edge(double side) const;
  [[nodiscard]] Vector masses() const;

  const Operator& a_;
  std::span<const double> given_b_;
  Monitor& monitor_;
  double magnitude_ = 0;  // Of the user's matrix, and at most its norm.
  Vector probed_;         // An operator's product with a fixed vector.
  double normalizer_ = 1;
  double weight_ = 1;
  double norm_ = 0;
  Vector b_;
  double b_norm_ = 0;
  Vector row_sizes_;  // Of the user's matrix, if random products have shown them.
  Vector curvatures_;
  std::int64_t reserved_ = 1;
};

}  // namespace ravine
