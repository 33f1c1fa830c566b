#include "linalg/dense/lapack.hpp"

#include <Eigen/Cholesky>
#include <Eigen/Eigenvalues>
#include <algorithm>
#include <array>
#include <limits>
#include <vector>

#include "linalg/dense/jacobi.hpp"
#include "ravine/config.hpp"

namespace ravine {
namespace {

using Int = const int*;
using Flag = const char*;
using Syevd = void(Flag job, Flag triangle, Int n, double* a, Int lda, double* values, double* work,
                   Int work_size, int* int_work, Int int_work_size, int* info);
using Gesdd = void(Flag job, Int m, Int n, double* a, Int lda, double* values, double* u, Int ldu,
                   double* vt, Int ldvt, double* work, Int work_size, int* int_work, int* info);
using Gemm = void(Flag op_a, Flag op_b, Int m, Int n, Int k, const double* alpha, const double* a,
                  Int lda, const double* b, Int ldb, const double* beta, double* c, Int ldc);
using Potrf = void(Flag triangle, Int n, double* a, Int lda, int* info);
using Trsm = void(Flag side, Flag triangle, Flag op, Flag diagonal, Int m, Int n,
                  const double* alpha, const double* a, Int lda, double* b, Int ldb);
using Syrk = void(Flag triangle, Flag op, Int n, Int k, const double* alpha, const double* a,
                  Int lda, const double* beta, double* c, Int ldc);

}  // namespace

#ifdef RAVINE_LINKS_LAPACK
extern "C" Syevd dsyevd_;
extern "C" Gesdd dgesdd_;
extern "C" Gemm dgemm_;
extern "C" Potrf dpotrf_;
extern "C" Trsm dtrsm_;
extern "C" Syrk dsyrk_;
#define RAVINE_LINKED(routine) routine##_
constexpr const char* linked_provider = "the system's LAPACK";
#else
#define RAVINE_LINKED(routine) nullptr
constexpr const char* linked_provider = "Eigen";
#endif

namespace {

struct Routines {
  std::string provider = linked_provider;
  Syevd* syevd = RAVINE_LINKED(dsyevd);
  Gesdd* gesdd = RAVINE_LINKED(dgesdd);
  Gemm* gemm = RAVINE_LINKED(dgemm);
  Potrf* potrf = RAVINE_LINKED(dpotrf);
  Trsm* trsm = RAVINE_LINKED(dtrsm);
  Syrk* syrk = RAVINE_LINKED(dsyrk);
};

Routines& routines() {
  static Routines table;
  return table;
}

bool decompose_by_lapack(Matrix& a, Vector& values) {
  const Index work_needed = 1 + 70 * a.rows() + 2 * a.size();
  if (routines().syevd == nullptr || work_needed > std::numeric_limits<int>::max()) return false;
  const int n = static_cast<int>(a.rows());
  const int work_size = static_cast<int>(work_needed);
  const int int_work_size = 3 + 5 * n;
  Vector work(work_size);
  std::vector<int> int_work(int_work_size);
  int info = 0;
  values.resize(n);
  routines().syevd("V", "L", &n, a.data(), &n, values.data(), work.data(), &work_size,
                   int_work.data(), &int_work_size, &info);
  if (info != 0) values.setConstant(std::numeric_limits<double>::quiet_NaN());
  return true;
}

Matrix product(MatrixIn a, bool transposed, MatrixIn b) {
  Matrix c = Matrix::Zero(transposed ? a.cols() : a.rows(), b.cols());
  // The sweeps cost nothing to start, and keep BLAS's threads asleep while the work is small.
  if (routines().gemm == nullptr || a.size() * b.cols() < 50'000) {
    const auto add = transposed ? sweeps().add_dots : sweeps().add_columns;
    for (Index j = 0; j < b.cols(); ++j) add(as_columns(a), b.col(j).data(), c.col(j).data());
    return c;
  }
  const auto [m, n, k, lda, ldb] =
      std::array{static_cast<int>(c.rows()), static_cast<int>(c.cols()), static_cast<int>(b.rows()),
                 static_cast<int>(a.outerStride()), static_cast<int>(b.outerStride())};
  const double one = 1;
  routines().gemm(transposed ? "T" : "N", "N", &m, &n, &k, &one, a.data(), &lda, b.data(), &ldb,
                  &one, c.data(), &m);
  return c;
}

using Block = Eigen::Ref<Matrix>;

/// Rows, columns and the step between columns, as LAPACK takes them.
std::array<int, 3> shape(MatrixIn a) {
  return {static_cast<int>(a.rows()), static_cast<int>(a.cols()),
          static_cast<int>(a.outerStride())};
}

bool factor_block(Block a) {
  if (routines().potrf == nullptr) {
    return Eigen::LLT<Block, Eigen::Upper>(a).info() == Eigen::Success;
  }
  const auto [n, columns, lda] = shape(a);
  int info = 0;
  routines().potrf("U", &n, a.data(), &lda, &info);
  return info == 0;
}

void divide_in_place(MatrixIn r, bool transposed, Block b) {
  if (b.size() == 0) return;
  if (routines().trsm == nullptr || b.cols() == 1) {
    for (Index j = 0; j < b.cols(); ++j) {
      if (transposed) {
        r.triangularView<Eigen::Upper>().transpose().solveInPlace(b.col(j));
      } else {
        r.triangularView<Eigen::Upper>().solveInPlace(b.col(j));
      }
    }
    return;
  }
  const auto [m, n, ldb] = shape(b);
  const double one = 1;
  routines().trsm("L", "U", transposed ? "T" : "N", "N", &m, &n, &one, r.data(), &shape(r)[2],
                  b.data(), &ldb);
}

}  // namespace

void add_gram(double weight, MatrixIn a, GramOf of, Eigen::Ref<Matrix> c) {
  if (a.size() == 0) return;
  const bool of_rows = of == GramOf::rows;
  if (routines().syrk == nullptr) {
    auto upper = c.selfadjointView<Eigen::Upper>();
    of_rows ? upper.rankUpdate(a, weight) : upper.rankUpdate(a.transpose(), weight);
    return;
  }
  const auto [rows, columns, lda] = shape(a);
  const double one = 1;
  routines().syrk("U", of_rows ? "N" : "T", of_rows ? &rows : &columns, of_rows ? &columns : &rows,
                  &weight, a.data(), &lda, &one, c.data(), &shape(c)[2]);
}

bool cholesky(Eigen::Ref<Matrix> a, const Poll& poll) {
  constexpr Index panel = 64;
  for (Index j = 0; j < a.rows(); j += panel) {
    const Index width = std::min(panel, a.rows() - j);
    const Index rest = a.rows() - j - width;
    if (!factor_block(a.block(j, j, width, width))) return false;
    divide_in_place(a.block(j, j, width, width), true, a.block(j, j + width, width, rest));
    add_gram(-1, a.block(j, j + width, width, rest), GramOf::columns,
             a.bottomRightCorner(rest, rest));
    poll();
  }
  return a.diagonal().allFinite();
}

SingularTriplets singular_triplets(Matrix a, const Poll& poll) {
  const Index shorter = std::min(a.rows(), a.cols());
  const Index work_needed = shorter * (4 * shorter + 7) + 64 * (a.rows() + a.cols());
  if (routines().gesdd == nullptr ||
      std::max(work_needed, a.size()) > std::numeric_limits<int>::max()) {
    return jacobi_triplets(std::move(a), poll);
  }
  poll();
  const auto [m, n, lda] = shape(a);
  const int count = static_cast<int>(shorter);
  const int work_size = static_cast<int>(work_needed);
  SingularTriplets found{Vector(count), Matrix(m, count), Matrix(count, n)};
  Vector work(work_size);
  std::vector<int> int_work(8 * shorter);
  int info = 0;
  routines().gesdd("S", &m, &n, a.data(), &lda, found.values.data(), found.left.data(), &m,
                   found.right.data(), &count, work.data(), &work_size, int_work.data(), &info);
  if (info != 0) found.values.setConstant(std::numeric_limits<double>::quiet_NaN());
  found.right.transposeInPlace();
  return found;
}

Matrix divide(MatrixIn r, Matrix b) {
  divide_in_place(r, false, b);
  return b;
}

Matrix transpose_divide(MatrixIn r, Matrix b) {
  divide_in_place(r, true, b);
  return b;
}

std::optional<Spectrum> diagonalize(Matrix a, const Matrix& b, const Poll& poll) {
  if (!cholesky(a, poll)) return std::nullopt;
  Spectrum spectrum = b.size() == 0
                          ? Spectrum{{}, Matrix::Identity(a.rows(), a.rows())}
                          : decompose(transpose_divide(a, transpose_divide(a, b).transpose()));
  poll();
  spectrum.vectors = divide(a, std::move(spectrum.vectors));
  return spectrum;
}

void use_lapack(std::string_view provider, const std::function<void*(const char*)>& find) {
  const auto take = [&]<class Routine>(Routine*& routine, const char* name) {
    routine = reinterpret_cast<Routine*>(find(name));
  };
  take(routines().syevd, "dsyevd");
  take(routines().gesdd, "dgesdd");
  take(routines().gemm, "dgemm");
  take(routines().potrf, "dpotrf");
  take(routines().trsm, "dtrsm");
  take(routines().syrk, "dsyrk");
  routines().provider = routines().syevd != nullptr ? provider : "Eigen";
}

Matrix times(MatrixIn a, MatrixIn b) { return product(a, false, b); }
Matrix transpose_times(MatrixIn a, MatrixIn b) { return product(a, true, b); }

std::string lapack_provider() { return routines().provider; }

Spectrum decompose(Matrix a) {
  constexpr Index faster_by_eigen = 16;  // LAPACK's fixed costs outweigh the work up to here.
  Vector values;
  if (a.rows() > faster_by_eigen && decompose_by_lapack(a, values)) {
    return {std::move(values), std::move(a)};
  }
  const Eigen::SelfAdjointEigenSolver<Matrix> solver(a);
  values = solver.eigenvalues();
  if (solver.info() != Eigen::Success) values.setConstant(std::numeric_limits<double>::quiet_NaN());
  return {std::move(values), solver.eigenvectors()};
}

}  // namespace ravine
