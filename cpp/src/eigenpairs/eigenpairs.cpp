#include "eigenpairs/eigenpairs.hpp"

#include <algorithm>
#include <cmath>

#include "base/text.hpp"
#include "linalg/dense/bands.hpp"
#include "ravine/methods/sphere.hpp"

namespace ravine {

Matrix Eigenproblem::multiply(MatrixIn x) {
  Matrix image(x.rows(), x.cols());
  for (Index j = 0; j < x.cols();) {
    Batch batch;
    for (; j < x.cols() && batch.count < max_shared_vectors; ++j) {
      batch.add(x.col(j).data(), image.col(j).data());
    }
    quadratic.multiply_normalized(batch, Precision::full);
  }
  if (!image.allFinite()) quadratic.halt_not_finite();
  image *= quadratic.weight();
  return image;
}

RitzPairs Eigenproblem::pairs(MatrixIn basis, MatrixIn image, const Spectrum& projected) {
  quadratic.raise_norm(projected.values.cwiseAbs().maxCoeff());
  const auto lowest = projected.vectors.leftCols(k);
  RitzPairs found{projected.values.head(k), Matrix(basis.rows(), k), Matrix(basis.rows(), k)};
  by_bands(basis.rows(), basis.cols(), poll, [&](auto band) {
    band(found.vectors) = times(band(basis), lowest);
    band(found.residuals) =
        times(band(image), lowest) - band(found.vectors) * found.values.asDiagonal();
  });
  return found;
}

RitzPairs Eigenproblem::examine(MatrixIn x) {
  const Matrix image = multiply(x);
  return pairs(x, image, decompose(transpose_times(x, image, poll)));
}

void Eigenproblem::offer(const RitzPairs& pairs) {
  if (!(pairs.value() >= monitor.best_value())) set_answer(pairs);
}

void Eigenproblem::set_answer(const RitzPairs& pairs) {
  monitor.set_answer(Eigen::Map<const Vector>(pairs.vectors.data(), pairs.vectors.size()),
                     pairs.value());
  findings_.eigenvalues.assign(pairs.values.begin(), pairs.values.end());
}

bool Eigenproblem::meets_test(const RitzPairs& pairs) const {
  const double scale = quadratic.norm();
  for (Index j = 0; j < k; ++j) {
    if (norm(pairs.residuals.col(j)) > test.last_resort(scale, std::abs(pairs.values[j]), scale))
      return false;
  }
  return true;
}

Evidence Eigenproblem::weigh(const RitzPairs& pairs, double bound) {
  const double noise = quadratic.eigenvalue_noise();
  Evidence evidence{.value = pairs.value(),
                    .curvature = pairs.values.cwiseAbs().sum(),
                    .gap = pairs.value() - bound,
                    .noise = static_cast<double>(k) * noise};
  for (Index j = 0; j < k && !evidence.in_doubt; ++j) {
    evidence.in_doubt = quadratic.hides_value(pairs.vectors.col(j), pairs.values[j], noise);
  }
  return evidence;
}

void Eigenproblem::conclude(const RitzPairs& pairs, const Evidence& evidence,
                            std::string_view proof) {
  const double residual = test.reported(pairs.residual(), quadratic.norm());
  set_answer(pairs);
  findings_.bound = pairs.value() - evidence.gap;
  auto [status, message] =
      meets_test(pairs)
          ? judge(evidence, monitor.units(), test.tests.tol.value_or(default_tol), proof,
                  "The eigenpairs have converged from a random start, which is no proof that none "
                  "was missed. method='spectral' gives one.")
          : Verdict{Status::stalled, below_rounding(residual)};
  monitor.finish(status, std::move(message));
  monitor.record(monitor.best_point(), pairs.value(), residual);
}

void solve_spectral(Eigenproblem& problem) {
  UnitQuadratic& quadratic = problem.quadratic;
  problem.monitor.set_method(Spectral::name);
  if (!problem.monitor.proceed()) return;
  const Matrix& vectors = quadratic.eigenvectors();
  const Vector values = quadratic.eigenvalues();
  const Index first = quadratic.weight() < 0 ? values.size() - problem.k : 0;
  const double least = values.segment(first, problem.k).sum() -
                       2 * static_cast<double>(problem.k) * quadratic.eigenvalue_noise();
  const RitzPairs pairs = problem.examine(vectors.middleCols(first, problem.k));
  problem.conclude(pairs, problem.weigh(pairs, 0.5 * least), "the eigendecomposition of A");
}

}  // namespace ravine
