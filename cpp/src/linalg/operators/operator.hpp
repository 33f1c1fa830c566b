#pragma once

#include <cstdint>
#include <memory>
#include <string_view>

#include "base/lazy.hpp"
#include "base/scale.hpp"
#include "kernels/symmetric_product.hpp"
#include "kernels/team.hpp"
#include "linalg/dense/lapack.hpp"
#include "linalg/krylov/lanczos.hpp"
#include "linalg/krylov/subspace.hpp"
#include "linalg/operators/probe.hpp"
#include "linalg/vectors.hpp"
#include "ravine/complex.hpp"
#include "ravine/symmetric_matrix.hpp"

namespace ravine {

/// What one pass over a matrix's entries tells.
struct MatrixBounds {
  double largest = 0;  ///< The largest magnitude of an entry; NaN if one is not finite.
  /// Every eigenvalue lies between these, by Gershgorin's discs.
  double lowest = -infinity;
  double highest = infinity;

  /// From each row's diagonal entry and sum of magnitudes, of at most `terms` terms.
  static MatrixBounds of(double largest, VectorIn diagonal, VectorIn sums, Index terms);
};

/// The power of two that takes a number of that magnitude to between 1 and 2, as far as one exists.
double normalizer(double magnitude);

class Coordinates;

/// A symmetric matrix, as the solvers see it. A Hermitian one is the real form, of twice the size,
/// that acts on each entry's real and imaginary parts.
class Operator {
 public:
  enum class Kind : std::uint8_t { dense, sparse, product };

  /// The operator is `matrix`, seen in those coordinates if there are any.
  struct Origin {
    const Operator* matrix;
    const Coordinates* coordinates;
  };

  Operator(Kind kind, Index n, Field field = Field::real) : kind_(kind), field_(field), n_(n) {}
  Operator(const Operator&) = delete;
  Operator& operator=(const Operator&) = delete;
  virtual ~Operator() = default;

  [[nodiscard]] Kind kind() const { return kind_; }
  [[nodiscard]] Field field() const { return field_; }
  [[nodiscard]] Index size() const { return n_; }

  /// y ← scale·Ax.
  virtual void multiply(double scale, const Batch& batch, Team& team) const = 0;

  /// scale·AX, for any number of columns.
  [[nodiscard]] virtual Matrix times(double scale, MatrixIn x, Team& team) const;

  /// Y ← scale·AX, for an X that is stored by rows.
  virtual void multiply_by_rows(double scale, VectorIn x, Vector& y, Team& team) const;

  /// y ← normalizer(largest entry)·Ax to single precision, for x of length near 1. Dense only.
  virtual void multiply_roughly(const Batch& batch, Team& team) const {
    multiply(normalizer(bounds().largest), batch, team);
  }

  /// Empty for a matrix that is known only by its products.
  [[nodiscard]] virtual MatrixBounds bounds() const { return {}; }

  [[nodiscard]] virtual Origin origin() const { return {this, nullptr}; }

  /// The numbers that a product reads, or an estimate.
  [[nodiscard]] virtual double entries() const = 0;

  /// sum ← sum + weight·A, in the lower triangle at least. Not for Kind::product.
  virtual void add_to(Matrix& sum, double weight) const = 0;

  /// Not for Kind::product.
  [[nodiscard]] virtual Vector diagonal() const { return {}; }
  /// The stored numbers: for Kind::dense, and for Kind::sparse with sorted 32-bit indices. A
  /// Hermitian matrix makes its real form when these are first called, which no product does.
  [[nodiscard]] virtual Columns<const double> dense() const { return {}; }
  [[nodiscard]] virtual SparseView sparse() const { return {}; }
  /// For Kind::sparse: the matrix as it is stored, with a row for each of its own.
  [[nodiscard]] virtual CompressedRows compressed() const { return {}; }

  /// Refuses a dense matrix whose entries have changed since they were first read. It takes a pass.
  virtual void require_unchanged() const {}

  /// Some eigenpairs from number `first` on, and a lower bound on the norm.
  struct PartOfSpectrum {
    Index first;
    std::optional<Spectrum> pairs;
    double norm;
  };

  /// What solves leave for later ones.
  Lazy<Spectrum> spectrum;
  Lazy<PartOfSpectrum> part_of_spectrum;
  Probe probe;
  LanczosCache lanczos_cache;

 private:
  Kind kind_;
  Field field_;
  Index n_;
};

std::shared_ptr<const Operator> make_dense_operator(DenseView a, const MatrixOptions& options);
std::shared_ptr<const Operator> make_hermitian_operator(ComplexDenseView a,
                                                        const MatrixOptions& options);
std::shared_ptr<const Operator> make_sparse_operator(const SparseView& a, Field field,
                                                     const MatrixOptions& options);
std::shared_ptr<const Operator> make_product_operator(Index n, Field field, Product product,
                                                      Product block_product);
/// One that the library composes of others. `entries` is what a product costs.
std::shared_ptr<const Operator> make_composed_operator(Index n, LinearMap product, double entries,
                                                       Operator::Origin origin = {},
                                                       Field field = Field::real);

/// How far A[i, j] and A[j, i] may differ when the entries have that precision.
double symmetry_tolerance(double largest, double precision);

[[noreturn]] void refuse_entry(std::string_view name, Index i, Index j, double entry);
/// Refuses A[i, j] and A[j, i] unless they are finite and each other's conjugates, to the
/// tolerance.
void check_mirrors(std::string_view name, Field field, Index i, Index j, Complex entry,
                   Complex mirror, double tolerance);

}  // namespace ravine
