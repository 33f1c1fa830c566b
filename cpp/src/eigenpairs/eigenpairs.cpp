#include "eigenpairs/eigenpairs.hpp"

#include <algorithm>
#include <cmath>

#include "linalg/dense/bands.hpp"
#include "run/last_product.hpp"

namespace ravine {

Verdict claim_for_pairs(const proof::Enclosure& enclosure, bool met, double residual) {
  if (!met) return {Status::stalled, below_rounding(residual)};
  return {Status::converged,
          enclosure.source.empty()
              ? "The eigenpairs have converged from a random start, which is no proof that "
                "none was missed. method='cholesky' or 'spectral' gives one."
              : text("The eigenpairs have converged, but ", enclosure.source,
                     " does not bound each eigenvalue to tol. See eigenvalue_errors.")};
}

RitzPairs Eigenproblem::examine(Matrix x) {
  const auto products = [&] { return quadratic.times(x); };
  const Eigen::Map<const Vector> point(x.data(), x.rows() * std::min(k, x.cols()));
  // A complex problem's vectors make a point only once they have been paired.
  Matrix image = turn ? products() : measure_or_keep(point, monitor, products);
  return ritz_pairs(std::move(x), std::move(image));
}

RitzPairs Eigenproblem::ritz_pairs(Matrix x, Matrix image) {
  const Index count = (x.cols() + copies - 1) / copies * copies;
  if (turn) {
    // The pairs' Gram matrix has the eigenvalues 1 ± s, for the cosines s between X and iX.
    x = paired(x, turn);
    const Spectrum gram = decompose_paired(transpose_times(x, x, poll));
    const Index kept = std::max(count, (gram.values.array() > 0.5).count());
    const Matrix basis = gram.vectors.rightCols(kept) *
                         gram.values.tail(kept).cwiseSqrt().cwiseInverse().asDiagonal();
    x = times(x, basis, poll);
    image = times(paired(image, turn), basis, poll);
  }
  Matrix small = transpose_times(x, image, poll);
  Spectrum projected = turn ? decompose_paired(small) : decompose(std::move(small));
  quadratic.raise_norm(projected.values.cwiseAbs().maxCoeff());
  projected.values.conservativeResize(count);
  projected.vectors.conservativeResize(Eigen::NoChange, count);
  transform(x, projected.vectors, poll);
  x.conservativeResize(Eigen::NoChange, count);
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

Vector Eigenproblem::answer(const RitzPairs& pairs) const {
  const Index n = pairs.vectors.rows();
  Vector x(n * k / copies);
  for (Index j = 0; j < k / copies; ++j) x.segment(j * n, n) = pairs.vectors.col(copies * j);
  return x;
}

void Eigenproblem::set_answer(const RitzPairs& pairs, const proof::Enclosure& enclosure) {
  monitor.set_answer(answer(pairs), value(enclosure.values.head(k)));
  monitor.set_residual(reported(pairs));
  const auto without_copies = Eigen::seqN(0, k / copies, copies);
  const Vector values = enclosure.values(without_copies);
  const Vector errors = check.errors(enclosure)(without_copies);
  findings_.eigenvalues.assign(values.begin(), values.end());
  findings_.eigenvalue_errors.assign(errors.begin(), errors.end());
}

void Eigenproblem::record(const RitzPairs& pairs) {
  monitor.record(monitor.observed() ? answer(pairs) : Vector(), value(pairs), reported(pairs));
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

void Eigenproblem::conclude(const RitzPairs& pairs, const proof::Enclosure& enclosure) {
  const double scale = quadratic.norm();
  bool met = true;
  for (Index j = 0; j < k; ++j) {
    met = met && pairs.residuals[j] <= test.last_resort(scale, std::abs(pairs.values[j]), scale);
  }
  set_answer(pairs, enclosure);
  monitor.finish(check.verdict(pairs, enclosure, claim_for_pairs(enclosure, met, reported(pairs))));
  record(pairs);
}

}  // namespace ravine
