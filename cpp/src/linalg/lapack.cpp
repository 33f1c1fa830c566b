#include "linalg/lapack.hpp"

#include <Eigen/Eigenvalues>
#include <array>
#include <limits>
#include <vector>

#include "ravine/config.hpp"

namespace ravine {
namespace {

using Int = const int*;
using Flag = const char*;
using Syevd = void(Flag job, Flag triangle, Int n, double* a, Int lda, double* values, double* work,
                   Int work_size, int* int_work, Int int_work_size, int* info);
using Gemm = void(Flag op_a, Flag op_b, Int m, Int n, Int k, const double* alpha, const double* a,
                  Int lda, const double* b, Int ldb, const double* beta, double* c, Int ldc);

}  // namespace

#ifdef RAVINE_LINKS_LAPACK
extern "C" Syevd dsyevd_;
extern "C" Gemm dgemm_;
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
  Gemm* gemm = RAVINE_LINKED(dgemm);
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

}  // namespace

void use_lapack(std::string_view provider, const std::function<void*(const char*)>& find) {
  const auto take = [&]<class Routine>(Routine*& routine, const char* name) {
    routine = reinterpret_cast<Routine*>(find(name));
  };
  take(routines().syevd, "dsyevd");
  take(routines().gemm, "dgemm");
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
