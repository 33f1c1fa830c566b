#include "linalg/dense/without_lapack.hpp"

#include <Eigen/Eigenvalues>
#include <Eigen/SVD>

namespace ravine {

Spectrum decompose_by_eigen(const Matrix& a) {
  const Eigen::SelfAdjointEigenSolver<Matrix> solver(a);
  Spectrum found{solver.eigenvalues(), solver.eigenvectors()};
  if (solver.info() != Eigen::Success) found.values.setConstant(std::nan(""));
  return found;
}

SingularTriplets triplets_by_eigen(const Matrix& a) {
  constexpr int thin = Eigen::ComputeThinU | Eigen::ComputeThinV;
#if EIGEN_VERSION_AT_LEAST(3, 4, 90)
  const Eigen::BDCSVD<Matrix, thin> solver(a);
#else
  const Eigen::BDCSVD<Matrix> solver(a, thin);
#endif
  SingularTriplets found{solver.singularValues(), solver.matrixU(), solver.matrixV()};
  if (solver.info() != Eigen::Success) found.values.setConstant(std::nan(""));
  return found;
}

}  // namespace ravine
