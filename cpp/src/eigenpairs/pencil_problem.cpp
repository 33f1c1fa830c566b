#include "eigenpairs/pencil_problem.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "base/checks.hpp"
#include "eigenpairs/eigenpairs.hpp"
#include "linalg/dense/bands.hpp"
#include "manifolds/stiefel.hpp"

namespace ravine {

PencilProblem::PencilProblem(Pencil& matrices, Index count, Field field,
                             std::optional<double> shift, Monitor& run)
    : pencil(matrices),
      copies(static_cast<Index>(field)),
      k(copies * count),
      near(shift ? std::optional((Scale() / run.units().value).times(*shift)) : std::nullopt),
      monitor(run),
      test(run, {.gtol = true}),
      poll(poll_after_start(run, matrices.size() * count)),
      check(matrices, k, copies, near, tol(), run) {
  if (near && !std::isfinite(*near)) refuse("near is too large beside A's entries.");
  if (pencil.metric_is_diagonal() || pencil.normals().cols() > 0 ||
      (pencil.masses().array() > 0).count() < k)
    pencil.require_finite_eigenvalues(k);
}

Matrix PencilProblem::with_copies(MatrixIn x) const {
  return (copies > 1 ? paired(x, times_i) : Matrix(x)) / std::sqrt(pencil.metric_factor());
}

PencilPairs PencilProblem::examine(Matrix x) {
  // Of a complex eigenvector, the real form finds x and ix. What one leaves of the other is tiny.
  constexpr double independent = 1e-3;
  const auto with_turns = [&](const Matrix& some) {
    return copies > 1 ? paired(some, times_i) : some;
  };
  for (auto column : x.colwise())
    column *= normalizer(column.cwiseProduct(pencil.masses().cwiseSqrt()).cwiseAbs().maxCoeff());
  Matrix weighted = with_turns(pencil.times_metric(x));
  x = with_turns(x);
  Matrix t = orthonormal_combinations(transpose_times(x, weighted, poll), independent);
  if (copies > 1) t = unpaired(t);
  x = times(x, t, poll);
  weighted = times(weighted, t, poll);
  Matrix defects = pencil.times_a(x);
  const Vector values = x.cwiseProduct(defects).colwise().sum();
  defects -= weighted * values.asDiagonal();

  std::vector<Index> order(values.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, {}, [&](Index j) { return std::pair(check.rank(values[j]), j); });
  const auto all = Eigen::indexing::all;
  PencilPairs pairs{{values(order).transpose().replicate(copies, 1).reshaped(),
                     with_turns(x(all, order)), Vector(copies * values.size())},
                    with_turns(weighted(all, order)),
                    with_turns(defects(all, order))};
  for (Index j = 0; j < pairs.size(); ++j) {
    Matrix r = pairs.defects.col(j);
    pencil.project_gradients(r);
    pairs.residuals[j] = norm(r.cwiseProduct(pencil.scales(pairs.values[j])));
  }
  return pairs;
}

double PencilProblem::scale(double eigenvalue) const {
  return 2 * pencil.typical() + std::abs(eigenvalue);  // A row's sum is about twice its diagonal.
}

double PencilProblem::target(double eigenvalue) const {
  return test.target(scale(eigenvalue), std::abs(eigenvalue), scale(eigenvalue));
}

double PencilProblem::last_resort(double eigenvalue) const {
  return test.last_resort(scale(eigenvalue), std::abs(eigenvalue), scale(eigenvalue));
}

double PencilProblem::reported(const PencilPairs& pairs) const {
  double worst = 0;
  for (Index j = 0; j < k; ++j)
    worst = std::max(worst, test.reported(pairs.residuals[j], scale(pairs.values[j])));
  return worst;
}

/// The places of the wanted values, without their copies.
std::vector<Index> PencilProblem::rising(const Vector& values) const {
  std::vector<Index> order;
  for (Index j = 0; j < k; j += copies) order.push_back(j);
  std::ranges::sort(order, {}, [&](Index j) { return std::pair(values[j], j); });
  return order;
}

Vector PencilProblem::answer(const PencilPairs& pairs) const {
  const Matrix x = pairs.vectors(Eigen::indexing::all, rising(pairs.values));
  return std::sqrt(pencil.metric_factor()) * x.reshaped();
}

double PencilProblem::value(const Vector& values) const {
  return values.head(k).sum() / static_cast<double>(2 * copies);
}

void PencilProblem::set_answer(const PencilPairs& pairs, const proof::Enclosure& enclosure) {
  const std::vector<Index> order = rising(enclosure.values);
  const Matrix x = std::sqrt(pencil.metric_factor()) * pairs.vectors(Eigen::indexing::all, order);
  monitor.set_answer(x.reshaped(), value(enclosure.values));
  monitor.set_residual(reported(pairs));
  const Vector values = enclosure.values(order);
  const Vector errors = check.errors(enclosure)(order);
  findings_.eigenvalues.assign(values.begin(), values.end());
  findings_.eigenvalue_errors.assign(errors.begin(), errors.end());
}

void PencilProblem::offer(const PencilPairs& pairs) {
  if (pairs.size() >= k && (near || !(value(pairs.values) >= monitor.best_value())))
    set_answer(pairs, check.by_residuals(pairs));
}

void PencilProblem::offer_last(const std::function<Matrix()>& vectors) {
  const auto last = [&] { offer(examine(vectors())); };
  if (!monitor.catch_halt(last)) monitor.catch_halt(last);  // Time may run out just then, once.
}

void PencilProblem::record(const std::function<Matrix()>& vectors, double residual) {
  if (!monitor.observed()) return monitor.record(Vector(), std::nan(""), residual);
  const PencilPairs pairs = examine(vectors());
  offer(pairs);
  if (pairs.size() < k) return monitor.record(monitor.best_point(), monitor.best_value(), residual);
  monitor.record(answer(pairs), value(pairs.values), reported(pairs));
}

void PencilProblem::conclude(const PencilPairs& pairs, const proof::Enclosure& enclosure,
                             bool met) {
  set_answer(pairs, enclosure);
  if (test.tests.gtol) met = pairs.residuals.head(k).maxCoeff() <= test.demanded(scale(0));
  Verdict claim = claim_for_pairs(enclosure, met, reported(pairs));
  if (met && enclosure.source.empty() && monitor.method() == Cholesky::name) {
    claim.message =
        "The eigenpairs have converged, but rounding keeps a count from proving that none was "
        "missed.";
  }
  monitor.finish(check.verdict(pairs, enclosure, std::move(claim)));
  monitor.record(monitor.best_point(), monitor.best_value(), reported(pairs));
}

}  // namespace ravine
