#include "linalg/dense/without_lapack.hpp"

#include <Eigen/Eigenvalues>
#include <Eigen/SVD>

#include "linalg/random.hpp"

namespace ravine {
namespace {

constexpr int thin = Eigen::ComputeThinU | Eigen::ComputeThinV;

template <class Solver>
SingularTriplets triplets_of(const Solver& solver) {
  SingularTriplets found{solver.singularValues(), solver.matrixU(), solver.matrixV()};
  if (solver.info() != Eigen::Success) found.values.setConstant(std::nan(""));
  return found;
}

#if EIGEN_VERSION_AT_LEAST(3, 4, 90)
auto by_halves(const Matrix& a) { return triplets_of(Eigen::BDCSVD<Matrix, thin>(a)); }
auto by_rotations(const Matrix& a) { return triplets_of(Eigen::JacobiSVD<Matrix, thin>(a)); }
#else
auto by_halves(const Matrix& a) { return triplets_of(Eigen::BDCSVD<Matrix>(a, thin)); }
auto by_rotations(const Matrix& a) { return triplets_of(Eigen::JacobiSVD<Matrix>(a, thin)); }
#endif

}  // namespace

Spectrum decompose_by_eigen(const Matrix& a) {
  const Eigen::SelfAdjointEigenSolver<Matrix> solver(a);
  Spectrum found{solver.eigenvalues(), solver.eigenvectors()};
  if (solver.info() != Eigen::Success) found.values.setConstant(std::nan(""));
  return found;
}

// Eigen's divide and conquer can fail in silence where values crowd. Its rotations are far slower.
SingularTriplets triplets_by_eigen(const Matrix& a) {
  SingularTriplets found = by_halves(a);
  const Vector y = Random(0).direction(found.values.size());
  const double allowed = 100 * rounding(a.size());  // A failure is far beyond this.
  const auto keeps_y = [&](const Matrix& q) {
    return norm(transpose_times(q, times(q, y)) - y) <= allowed;
  };
  const Vector misfit =
      times(a, times(found.right, y)) - times(found.left, found.values.cwiseProduct(y));
  if (keeps_y(found.left) && keeps_y(found.right) && norm(misfit) <= allowed * found.values[0])
    return found;
  return by_rotations(a);
}

}  // namespace ravine
