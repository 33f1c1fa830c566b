#pragma once

// Products with a dense symmetric matrix that read one triangle, shared among a team.

#include <array>

#include "kernels/buffer.hpp"
#include "kernels/sweeps.hpp"
#include "kernels/team.hpp"

namespace ravine {

/// Vectors x that share one pass over a matrix A, and the places for their products Ax.
struct Batch {
  Index count = 0;
  std::array<const double*, max_shared_vectors> x{};
  std::array<double*, max_shared_vectors> y{};
  /// A pass that runs against the last one begins with what is still in the cache. The direction
  /// changes the rounding.
  bool backwards = false;

  void add(const double* vector, double* product) {
    x.at(count) = vector;
    y.at(count++) = product;
  }
};

/// A symmetric or Hermitian matrix, of which the products read the upper triangle.
struct DenseSymmetric {
  Columns<const double> numbers;  ///< A complex matrix has two rows for each of its own.
  bool transposed = false;        ///< The columns are the matrix's rows, and so their conjugates.

  [[nodiscard]] Index parts() const { return numbers.rows / numbers.count; }
  [[nodiscard]] Field field() const { return static_cast<Field>(parts()); }
};

/// y ← scale·Ax.
void symmetric_product(const DenseSymmetric& a, double scale, const Batch& batch, Team& team);

/// A symmetric matrix's triangle in single precision, which halves a product's memory traffic. A
/// pass with two vectors is then bound by arithmetic, so fewer bits would gain little.
class PackedTriangle {
 public:
  /// Packs scale·A, whose entries should be near 1 or below.
  PackedTriangle(const DenseSymmetric& a, double scale, Team& team);

  /// y ← scale·Ax, for x whose entries are near 1 or below.
  void multiply(const Batch& batch, Team& team) const;

 private:
  DenseSymmetric a_;
  Index step_;
  Buffer<float> panels_;
};

}  // namespace ravine
