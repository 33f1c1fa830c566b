#include "linalg/lapack.hpp"

#include <Eigen/Eigenvalues>
#include <limits>
#include <vector>

#include "ravine/config.hpp"

namespace ravine {
namespace {

using Int = const int*;
using Flag = const char*;
using Syevd = void(Flag job, Flag triangle, Int n, double* a, Int lda, double* values, double* work,
                   Int work_size, int* int_work, Int int_work_size, int* info);

}  // namespace

#ifdef RAVINE_LINKS_LAPACK
extern "C" Syevd dsyevd_;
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

}  // namespace

void use_lapack(std::string_view provider, const std::function<void*(const char*)>& find) {
  const auto take = [&]<class Routine>(Routine*& routine, const char* name) {
    routine = reinterpret_cast<Routine*>(find(name));
  };
  take(routines().syevd, "dsyevd");
  routines().provider = routines().syevd != nullptr ? provider : "Eigen";
}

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
