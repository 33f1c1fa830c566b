#include "eigenpairs/eigenpairs.hpp"

#include <algorithm>
#include <cmath>

#include "linalg/dense/bands.hpp"
#include "run/last_product.hpp"

namespace ravine {

RitzPairs Eigenproblem::examine(Matrix x) {
  const Matrix image =
      measure_or_keep(Eigen::Map<const Vector>(x.data(), x.rows() * std::min(k, x.cols())), monitor,
                      [&] { return quadratic.times(x); });
  const Spectrum projected = decompose(transpose_times(x, image, poll));
  quadratic.raise_norm(projected.values.cwiseAbs().maxCoeff());
  transform(x, projected.vectors, poll);
  Vector squares = Vector::Zero(x.cols());
  by_bands(x.rows(), x.cols(), poll, [&](auto band) {
    const Matrix turned = times(band(image), projected.vectors, poll);
    squares += (turned - band(x) * projected.values.asDiagonal()).colwise().squaredNorm();
  });
  return {projected.values, std::move(x), squares.cwiseSqrt()};
}

void Eigenproblem::offer(const RitzPairs& pairs) {
  if (!(value(pairs) >= monitor.best_value())) set_answer(pairs);
}

void Eigenproblem::set_answer(const RitzPairs& pairs) {
  monitor.set_answer(Eigen::Map<const Vector>(pairs.vectors.data(), pairs.vectors.rows() * k),
                     value(pairs));
  monitor.set_residual(reported(pairs));
  findings_.eigenvalues.assign(pairs.values.begin(), pairs.values.begin() + k);
}

void Eigenproblem::record(const RitzPairs& pairs) {
  monitor.record(Eigen::Map<const Vector>(pairs.vectors.data(), pairs.vectors.rows() * k),
                 value(pairs), reported(pairs));
}

double Eigenproblem::reported(const RitzPairs& pairs) const {
  return test.reported(pairs.residuals.head(k).maxCoeff(), quadratic.norm());
}

double Eigenproblem::target(double eigenvalue) const {
  return test.target(quadratic.norm(), std::abs(eigenvalue), quadratic.norm());
}

bool Eigenproblem::on_target(const RitzPairs& pairs) const {
  for (Index j = 0; j < k; ++j) {
    if (pairs.residuals[j] > target(pairs.values[j])) return false;
  }
  return true;
}

Evidence Eigenproblem::weigh(const RitzPairs& pairs, double gap, double noise) {
  Evidence evidence{value(pairs), pairs.values.head(k).cwiseAbs().sum(), gap,
                    static_cast<double>(k) * noise};
  for (Index j = 0; j < k && !evidence.in_doubt; ++j) {
    evidence.in_doubt = quadratic.hides_value(pairs.vectors.col(j), pairs.values[j], noise);
  }
  return evidence;
}

void Eigenproblem::conclude(const RitzPairs& pairs, const Evidence& evidence,
                            std::string_view proof) {
  const double scale = quadratic.norm();
  bool met = true;
  for (Index j = 0; j < k; ++j) {
    met = met && pairs.residuals[j] <= test.last_resort(scale, std::abs(pairs.values[j]), scale);
  }
  set_answer(pairs);
  findings_.bound = value(pairs) - evidence.gap;
  ending.propose(
      met ? judge(evidence, monitor.units(), tol(), proof,
                  "The eigenpairs have converged from a random start, which is no proof that none "
                  "was missed. method='cholesky' or 'spectral' gives one.")
          : Verdict{Status::stalled, below_rounding(reported(pairs))});
  record(pairs);
}

}  // namespace ravine
