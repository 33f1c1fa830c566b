#include "linalg/dense/jacobi.hpp"

#include <cmath>
#include <utility>

#include "linalg/dense/orthonormal.hpp"

namespace ravine {
namespace {

/// Rotates A's columns until they are orthogonal, and returns the product of the rotations.
Matrix orthogonalize_by_rotations(Matrix& a, const Poll& poll) {
  constexpr int most_sweeps = 60;  // They converge quadratically, mostly within ten.
  Matrix rotations = Matrix::Identity(a.cols(), a.cols());
  bool turned = true;
  for (int sweep = 0; turned && sweep < most_sweeps; ++sweep) {
    turned = false;
    for (Index j = 1; j < a.cols(); ++j) {
      poll();
      for (Index i = 0; i < j; ++i) {
        const double first = dot(a.col(i), a.col(i));
        const double second = dot(a.col(j), a.col(j));
        const double overlap = dot(a.col(i), a.col(j));
        if (std::abs(overlap) <= rounding(a.rows()) * std::sqrt(first * second) + 1e-150) continue;
        const double cotangent = (second - first) / (2 * overlap);
        const double tangent =
            std::copysign(1 / (std::abs(cotangent) + std::hypot(1, cotangent)), cotangent);
        const double cosine = 1 / std::hypot(1, tangent);
        for (Matrix* matrix : {&a, &rotations}) {
          const Vector old = matrix->col(i);
          matrix->col(i) = cosine * (old - tangent * matrix->col(j));
          matrix->col(j) = cosine * (tangent * old + matrix->col(j));
        }
        turned = true;
      }
    }
  }
  return rotations;
}

}  // namespace

SingularTriplets jacobi_triplets(Matrix a, const Poll& poll) {
  // A wide matrix is first confined to a basis of its rows' span.
  Matrix basis;
  const double largest = a.cwiseAbs().maxCoeff();
  if (largest > 0) a /= largest;
  if (a.rows() < a.cols()) {
    Matrix rows = a.transpose();
    orthogonalize_by_rotations(rows, poll);
    Random random(0);
    basis = orthonormal_completion(std::move(rows), a.rows(), Matrix(a.cols(), 0), random, poll);
    a = times(a, basis);
  }
  SingularTriplets found{Vector(a.cols()), {}, orthogonalize_by_rotations(a, poll)};
  for (Index j = 0; j < a.cols(); ++j)
    found.values[j] = largest * normalize(a.rows(), a.col(j).data());
  found.left = std::move(a);
  if (basis.size() > 0) found.right = times(basis, found.right);
  return found;
}

}  // namespace ravine
