// With its columns scaled to one length, A is decomposed as usual. That leaves a small matrix with
// A's grading, for which M. Hestenes's one-sided Jacobi method is accurate, as J. Demmel and
// K. Veselić have shown.

#include "linalg/dense/graded.hpp"

#include <cmath>
#include <utility>

namespace ravine {
namespace {

/// Rotates A's columns until they are orthogonal, and returns the product of the rotations. A
/// column becomes zero once it is below that `share` of those that were mixed into it.
Matrix orthogonalize_columns(Matrix& a, double share, const Poll& poll) {
  constexpr int most_sweeps = 60;  // They converge quadratically, mostly within ten.
  Matrix rotations = Matrix::Identity(a.cols(), a.cols());
  Vector lengths = a.colwise().stableNorm();
  Vector origins = lengths;
  Vector old;
  bool turned = true;
  for (int sweep = 0; std::exchange(turned, false) && sweep < most_sweeps; ++sweep) {
    for (Index j = 1; j < a.cols(); ++j) {
      poll();
      for (Index i = 0; i < j; ++i) {
        if (lengths[i] == 0 || lengths[j] == 0) continue;
        const double overlap = dot(a.col(i), a.col(j)) / lengths[i] / lengths[j];
        if (std::abs(overlap) <= rounding(a.rows())) continue;
        const double cotangent = (lengths[j] / lengths[i] - lengths[i] / lengths[j]) / 2 / overlap;
        const double tangent =
            std::copysign(1 / (std::abs(cotangent) + std::hypot(1, cotangent)), cotangent);
        const double cosine = 1 / std::hypot(1, tangent);
        const double sine = cosine * tangent;
        for (Matrix* matrix : {&a, &rotations}) {
          double* first = matrix->col(i).data();
          double* second = matrix->col(j).data();
          old = matrix->col(i);
          sweeps().combine(old.size(), cosine, first, -sine, second, first);
          sweeps().combine(old.size(), sine, old.data(), cosine, second, second);
        }
        origins[i] = std::hypot(cosine * origins[i], sine * origins[j]);
        origins[j] = std::hypot(cosine * origins[j], sine * origins[i]);
        for (const Index k : {i, j}) {
          lengths[k] = norm(a.col(k));
          if (lengths[k] <= share * origins[k]) a.col(k).setConstant(lengths[k] = 0);
        }
        turned = true;
      }
    }
  }
  return rotations;
}

}  // namespace

ResolvedTriplets graded_triplets(Matrix a, const Poll& poll) {
  const double share = rounding(a.rows() + a.cols());
  Vector lengths(a.cols());
  for (Index j = 0; j < a.cols(); ++j) lengths[j] = normalize(a.rows(), a.col(j).data());
  const SingularTriplets even = singular_triplets(std::move(a), poll);
  const double noise = share * even.values.maxCoeff();
  const Vector kept = (even.values.array() > noise).select(even.values, 0);
  Matrix small = kept.asDiagonal() * even.right.transpose() * lengths.asDiagonal();

  ResolvedTriplets found{{Vector(lengths.size()), {}, orthogonalize_columns(small, share, poll)}};
  Vector& values = found.triplets.values;
  for (Index j = 0; j < values.size(); ++j)
    values[j] = normalize(small.rows(), small.col(j).data());
  found.triplets.left = times(even.left, small);
  if (kept.minCoeff() > 0)
    found.least = values.minCoeff() * std::max(1 - 2 * noise / kept.minCoeff(), 0.0);
  return found;
}

}  // namespace ravine
