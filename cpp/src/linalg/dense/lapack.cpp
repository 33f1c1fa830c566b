#include "linalg/dense/lapack.hpp"

#include <Eigen/Cholesky>
#include <Eigen/Eigenvalues>
#include <algorithm>
#include <array>
#include <limits>
#include <vector>

#include "linalg/dense/jacobi.hpp"
#include "linalg/dense/routines.hpp"
#include "linalg/dense/small_spectrum.hpp"
#include "linalg/dense/stepwise_spectrum.hpp"
#include "linalg/dense/stepwise_triplets.hpp"

namespace ravine {
namespace {

using Block = Eigen::Ref<Matrix>;

/// Rows, columns and the step between columns, as LAPACK takes them.
std::array<int, 3> shape(MatrixIn a) {
  return {static_cast<int>(a.rows()), static_cast<int>(a.cols()),
          static_cast<int>(a.outerStride())};
}

/// Calls body(first, count) for slices of `total` columns, each of which takes that many
/// operations, and polls between them. With no poll there is one slice.
void in_slices(Index total, Index operations, const Poll& poll, const auto& body) {
  constexpr Index narrowest = 64;  // With fewer, BLAS waits for memory.
  const Index fitting = static_cast<Index>(operations_between_polls) / (operations + 1);
  const Index width = poll ? std::max(narrowest, fitting) : total;
  for (Index first = 0; first < total; first += width) {
    if (first > 0) poll();
    body(first, std::min(width, total - first));
  }
}

/// Calls body(top, left, rows, columns) for tiles of which two stay in the cache.
void by_tiles(Index rows, Index columns, const Poll& poll, const auto& body) {
  constexpr Index side = 128;
  for (Index i = 0; i < rows; i += side) {
    for (Index j = 0; j < columns; j += side) {
      if (i + j > 0) poll();
      body(i, j, std::min(side, rows - i), std::min(side, columns - j));
    }
  }
}

bool decompose_by_lapack(Matrix& a, Vector& values) {
  const Index work_needed = 1 + 70 * a.rows() + 2 * a.size();
  if (work_needed > std::numeric_limits<int>::max()) return false;
  const int n = static_cast<int>(a.rows());
  const int work_size = static_cast<int>(work_needed);
  const int int_work_size = 3 + 5 * n;
  Vector work(work_size);
  std::vector<int> int_work(int_work_size);
  values.resize(n);
  const Lapack lapack;
  if (!lapack->syevd) return false;
  int info = 0;
  lapack->syevd("V", "L", &n, a.data(), &n, values.data(), work.data(), &work_size, int_work.data(),
                &int_work_size, &info);
  if (info != 0) values.setConstant(std::numeric_limits<double>::quiet_NaN());
  return true;
}

/// C ← C + AB or C + AᵀB.
void accumulate(Block c, MatrixIn a, bool transposed, MatrixIn b) {
  // The sweeps cost nothing to start, and keep BLAS's threads asleep while the work is small.
  if (a.size() * b.cols() >= 50'000) {
    if (const Lapack lapack; lapack->gemm) {
      const auto [m, n, ldc] = shape(c);
      const auto [k, columns, ldb] = shape(b);
      const double one = 1;
      return lapack->gemm(transposed ? "T" : "N", "N", &m, &n, &k, &one, a.data(), &shape(a)[2],
                          b.data(), &ldb, &one, c.data(), &ldc);
    }
  }
  const auto add = transposed ? sweeps().add_dots : sweeps().add_columns;
  for (Index j = 0; j < b.cols(); ++j) add(as_columns(a), b.col(j).data(), c.col(j).data());
}

Matrix product(MatrixIn a, bool transposed, MatrixIn b) {
  Matrix c = Matrix::Zero(transposed ? a.cols() : a.rows(), b.cols());
  accumulate(c, a, transposed, b);
  return c;
}

/// Work of fewer multiplications is done before BLAS has been asked for and has set itself up.
constexpr Index worth_a_call = 2000;

bool factor_block(Block a) {
  if (a.size() * a.rows() / 6 >= worth_a_call) {
    if (const Lapack lapack; lapack->potrf) {
      const auto [n, columns, lda] = shape(a);
      int info = 0;
      lapack->potrf("U", &n, a.data(), &lda, &info);
      return info == 0;
    }
  }
  return Eigen::LLT<Block, Eigen::Upper>(a).info() == Eigen::Success;
}

void divide_at_once(MatrixIn r, bool transposed, Block b) {
  if (b.size() == 0) return;
  if (b.cols() > 1 && r.size() * b.cols() / 2 >= worth_a_call) {
    if (const Lapack lapack; lapack->trsm) {
      const auto [m, n, ldb] = shape(b);
      const double one = 1;
      return lapack->trsm("L", "U", transposed ? "T" : "N", "N", &m, &n, &one, r.data(),
                          &shape(r)[2], b.data(), &ldb);
    }
  }
  for (Index j = 0; j < b.cols(); ++j) {
    if (transposed) {
      r.triangularView<Eigen::Upper>().transpose().solveInPlace(b.col(j));
    } else {
      r.triangularView<Eigen::Upper>().solveInPlace(b.col(j));
    }
  }
}

void add_gram_at_once(double weight, MatrixIn a, bool of_rows, Block c) {
  if (a.size() * c.rows() / 2 >= worth_a_call) {
    if (const Lapack lapack; lapack->syrk) {
      const auto [rows, columns, lda] = shape(a);
      const double one = 1;
      return lapack->syrk("U", of_rows ? "N" : "T", of_rows ? &rows : &columns,
                          of_rows ? &columns : &rows, &weight, a.data(), &lda, &one, c.data(),
                          &shape(c)[2]);
    }
  }
  auto upper = c.selfadjointView<Eigen::Upper>();
  of_rows ? upper.rankUpdate(a, weight) : upper.rankUpdate(a.transpose(), weight);
}

std::optional<SingularTriplets> triplets_by_lapack(Matrix& a) {
  const Index shorter = std::min(a.rows(), a.cols());
  const Index work_needed = shorter * (4 * shorter + 7) + 64 * (a.rows() + a.cols());
  const auto [m, n, lda] = shape(a);
  const int count = static_cast<int>(shorter);
  const int work_size = static_cast<int>(work_needed);
  SingularTriplets found{Vector(count), Matrix(m, count), Matrix(count, n)};
  Vector work(work_size);
  std::vector<int> int_work(8 * shorter);
  const Lapack lapack;
  if (!lapack->gesdd) return std::nullopt;
  int info = 0;
  lapack->gesdd("S", &m, &n, a.data(), &lda, found.values.data(), found.left.data(), &m,
                found.right.data(), &count, work.data(), &work_size, int_work.data(), &info);
  if (info != 0) found.values.setConstant(std::numeric_limits<double>::quiet_NaN());
  found.right.transposeInPlace();
  return found;
}

/// The rows in a band of a matrix whose shorter side is that long. The stack of the bands' results
/// must be far lower than the matrix.
Index band_height(Index shorter) {
  constexpr Index band_entries = 200'000;  // They stay in the cache.
  return std::max(10 * shorter, band_entries / shorter);
}

/// Whether such a matrix is decomposed by bands, each of which then takes a tenth of a second or
/// so.
bool goes_by_bands(Index longer, Index shorter) {
  constexpr Index widest = 256;
  return shorter <= widest && longer >= 2 * band_height(shorter);
}

/// With each band Aᵢ = UᵢΣᵢVᵢᵀ, the stack of the ΣᵢVᵢᵀ has A's values and right vectors.
SingularTriplets triplets_by_bands(Matrix a, const Poll& poll) {
  const Index n = a.cols();
  const Index bands = a.rows() / band_height(n);
  const auto band = [&](Index i) {
    const Index first = a.rows() * i / bands;
    return a.middleRows(first, a.rows() * (i + 1) / bands - first);
  };
  Matrix stack(bands * n, n);
  for (Index i = 0; i < bands; ++i) {
    const SingularTriplets part = singular_triplets(band(i), poll);
    if (!part.values.allFinite()) return part;
    band(i) = part.left;
    stack.middleRows(i * n, n) = part.values.asDiagonal() * part.right.transpose();
  }
  SingularTriplets found = singular_triplets(std::move(stack), poll);
  for (Index i = 0; i < bands && found.values.allFinite(); ++i) {
    poll();
    band(i) = times(band(i), found.left.middleRows(i * n, n));
  }
  found.left = std::move(a);
  return found;
}

}  // namespace

void add_gram(double weight, MatrixIn a, GramOf of, Eigen::Ref<Matrix> c, const Poll& poll) {
  if (a.size() == 0) return;
  const bool of_rows = of == GramOf::rows;
  const Index n = c.rows();
  in_slices(a.size() / n, n * n, poll, [&](Index first, Index depth) {
    const auto part = [&](Index from, Index count) {
      return of_rows ? a.block(from, first, count, depth) : a.block(first, from, depth, count);
    };
    in_slices(n, n * depth, poll, [&](Index j, Index width) {
      add_gram_at_once(weight, part(j, width), of_rows, c.block(j, j, width, width));
      if (j == 0) return;
      Matrix right = weight * part(j, width);
      if (of_rows) right.transposeInPlace();
      accumulate(c.block(0, j, j, width), part(0, j), !of_rows, right);
    });
  });
}

bool cholesky(Eigen::Ref<Matrix> a, const Poll& poll) {
  constexpr Index panel = 64;
  for (Index j = 0; j < a.rows(); j += panel) {
    const Index width = std::min(panel, a.rows() - j);
    const Index rest = a.rows() - j - width;
    if (!factor_block(a.block(j, j, width, width))) return false;
    divide_at_once(a.block(j, j, width, width), true, a.block(j, j + width, width, rest));
    add_gram(-1, a.block(j, j + width, width, rest), GramOf::columns,
             a.bottomRightCorner(rest, rest), poll);
    poll();
  }
  return a.diagonal().allFinite();
}

SingularTriplets singular_triplets(Matrix a, const Poll& poll) {
  poll();
  if (goes_by_bands(a.rows(), a.cols())) return triplets_by_bands(std::move(a), poll);
  const bool brief = operations_for_singular_values(a.rows(), a.cols()) <= operations_between_polls;
  if (a.cols() > a.rows() && (!brief || goes_by_bands(a.cols(), a.rows()))) {
    SingularTriplets found = singular_triplets(transposed(std::move(a), poll), poll);
    found.left.swap(found.right);
    return found;
  }
  auto found = brief ? triplets_by_lapack(a) : stepwise_triplets(a, poll);
  return found ? std::move(*found) : jacobi_triplets(std::move(a), poll);
}

Matrix transposed(Matrix a, const Poll& poll) {
  Matrix turned(a.cols(), a.rows());
  by_tiles(a.rows(), a.cols(), poll, [&](Index i, Index j, Index rows, Index columns) {
    turned.block(j, i, columns, rows) = a.block(i, j, rows, columns).transpose();
  });
  a.resize(0, 0);
  return turned;
}

void mirror(Eigen::Ref<Matrix> a, Half from, const Poll& poll) {
  const auto is_given = [&](Index i, Index j) { return from == Half::upper ? i < j : i > j; };
  by_tiles(a.rows(), a.cols(), poll, [&](Index top, Index left, Index rows, Index columns) {
    if (top != left && !is_given(top, left)) return;
    for (Index j = left; j < left + columns; ++j) {
      for (Index i = top; i < top + rows; ++i) {
        if (is_given(i, j)) a(j, i) = a(i, j);
      }
    }
  });
}

Matrix divide(MatrixIn r, Matrix b, const Poll& poll) {
  in_slices(b.cols(), r.size(), poll,
            [&](Index j, Index width) { divide_at_once(r, false, b.middleCols(j, width)); });
  return b;
}

Matrix transpose_divide(MatrixIn r, Matrix b, const Poll& poll) {
  in_slices(b.cols(), r.size(), poll,
            [&](Index j, Index width) { divide_at_once(r, true, b.middleCols(j, width)); });
  return b;
}

std::optional<Spectrum> diagonalize(Matrix a, const Matrix& b, const Poll& poll) {
  if (!cholesky(a, poll)) return std::nullopt;
  Spectrum spectrum =
      b.size() == 0
          ? Spectrum{{}, Matrix::Identity(a.rows(), a.rows())}
          : decompose(transpose_divide(a, transposed(transpose_divide(a, b, poll), poll), poll),
                      poll);
  poll();
  spectrum.vectors = divide(a, std::move(spectrum.vectors), poll);
  return spectrum;
}

Matrix times(MatrixIn a, MatrixIn b) { return product(a, false, b); }
Matrix transpose_times(MatrixIn a, MatrixIn b) { return product(a, true, b); }

Spectrum decompose(Matrix a, const Poll& poll) {
  constexpr Index small = 64;   // LAPACK's fixed costs outweigh its faster loops up to here.
  constexpr Index brief = 768;  // Up to here it takes a tenth of a second at most.
  // The way depends on the size alone, so that a kept spectrum has the same bits whoever made it.
  if (a.rows() <= small) {
    if (auto found = small_spectrum(a)) return std::move(*found);
  } else if (a.rows() > brief) {
    if (auto found = stepwise_spectrum(a, brief, poll ? poll : [] {})) return std::move(*found);
  }
  Vector values;
  if (decompose_by_lapack(a, values)) return {std::move(values), std::move(a)};
  const Eigen::SelfAdjointEigenSolver<Matrix> solver(a);
  values = solver.eigenvalues();
  if (solver.info() != Eigen::Success) values.setConstant(std::numeric_limits<double>::quiet_NaN());
  return {std::move(values), solver.eigenvectors()};
}

}  // namespace ravine
