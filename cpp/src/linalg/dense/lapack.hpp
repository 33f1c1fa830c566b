#pragma once

// Dense decompositions and large products: by LAPACK and BLAS where they are at hand, or by Eigen.

#include <algorithm>
#include <cstdint>
#include <functional>
#include <optional>

#include "linalg/vectors.hpp"

namespace ravine {

/// Called within a long computation, which it may end by throwing. Where it is optional, work
/// without one is done in one piece.
using Poll = std::function<void()>;

/// A tenth of a second's work for BLAS on one core.
constexpr double operations_between_polls = 2e9;

/// A = vectors · diag(values) · vectorsᵀ, with the values rising.
struct Spectrum {
  Vector values;
  Matrix vectors;
};

/// Of a finite symmetric matrix, from its lower triangle. Once begun, it runs to its end.
Spectrum decompose(Matrix a, const Poll& poll = {});

/// The same for `count` eigenpairs from number `first` on, by LAPACK's subset driver, which needs
/// entries near 1. Nothing if it is missing or fails. The real form of a Hermitian matrix goes to
/// the complex driver, which takes half the work.
std::optional<Spectrum> decompose_part(Matrix a, Index first, Index count,
                                       Field field = Field::real);

/// Half of what LAPACK's decompositions were measured to do on one core.
constexpr double operations_per_second = 1e10;

inline double seconds_to_decompose(Index n) {
  return 3 * std::pow(static_cast<double>(n), 3) / operations_per_second;
}

/// The memory that `decompose` needs, the matrix included.
inline double bytes_to_decompose(Index n) {
  return 3 * 8 * static_cast<double>(n) * static_cast<double>(n);
}

/// AB and AᵀB.
Matrix times(MatrixIn a, MatrixIn b);
Matrix transpose_times(MatrixIn a, MatrixIn b);

/// Aᵀ, for a large A whose memory is then freed.
Matrix transposed(Matrix a, const Poll& poll);

enum class Half : std::uint8_t { upper, lower };

/// Copies one triangle of a square matrix to the other.
void mirror(Eigen::Ref<Matrix> a, Half from, const Poll& poll);

/// Whose inner products a Gram matrix holds: AAᵀ is that of the rows, and AᵀA of the columns.
enum class GramOf : std::uint8_t { rows, columns };

/// Adds weight·AAᵀ or weight·AᵀA to the upper triangle of C.
void add_gram(double weight, MatrixIn a, GramOf of, Eigen::Ref<Matrix> c, const Poll& poll = {});

/// A = left · diag(values) · rightᵀ, with as many values as A's shorter side has entries.
struct SingularTriplets {
  Vector values;
  Matrix left;
  Matrix right;
};

/// Of a finite matrix, with the values falling. It polls only between its calls of LAPACK.
SingularTriplets singular_triplets(Matrix a, const Poll& poll);

inline double operations_for_singular_values(Index rows, Index columns) {
  const auto [shorter, longer] = std::minmax(rows, columns);
  return static_cast<double>(shorter * shorter) * static_cast<double>(6 * longer + 14 * shorter);
}

inline double bytes_for_singular_values(Index rows, Index columns) {
  const auto shorter = static_cast<double>(std::min(rows, columns));
  return 8 * (3 * static_cast<double>(rows) * static_cast<double>(columns) + 5 * shorter * shorter);
}

/// Overwrites the upper triangle of a symmetric A with the R of A = RᵀR. Returns false if A is not
/// positive definite.
bool cholesky(Eigen::Ref<Matrix> a, const Poll& poll);

/// R⁻¹B and R⁻ᵀB, for an upper triangular R.
Matrix divide(MatrixIn r, Matrix b, const Poll& poll = {});
Matrix transpose_divide(MatrixIn r, Matrix b, const Poll& poll = {});

/// The D with DᵀAD = I and DᵀBD = diag(values), or nothing if A is not positive definite. B may be
/// empty.
std::optional<Spectrum> diagonalize(Matrix a, const Matrix& b, const Poll& poll);

}  // namespace ravine
