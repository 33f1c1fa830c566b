#include "linalg/factor/inverse_root.hpp"

#include <cmath>
#include <memory>
#include <utility>

#include "base/checks.hpp"
#include "linalg/factor/policy.hpp"
#include "linalg/krylov/curvature_probe.hpp"
#include "linalg/random.hpp"

namespace ravine {
namespace {

[[noreturn]] void refuse_indefinite() {
  throw MetricWithoutRoot(
      "metric must be positive definite, but it has an eigenvalue that is negative, zero to "
      "rounding, or not finite.");
}

InverseRoot of_diagonal(const Vector& diagonal) {
  if (!(diagonal.array() > 0).all() || !diagonal.allFinite()) refuse_indefinite();
  const LinearMap scale = [factors = Vector(diagonal.array().rsqrt())](Matrix x) {
    x.array().colwise() *= factors.array();
    return x;
  };
  return {scale, scale};
}

bool is_diagonal(const Operator& metric) {
  return metric.kind() == Operator::Kind::sparse &&
         metric.entries() == static_cast<double>((metric.diagonal().array() != 0).count());
}

InverseRoot of_factors(const std::shared_ptr<Factorization>& factors, const Operator& metric) {
  if (!factors->factorize(Vector::Ones(1), Vector::Zero(metric.size()))) refuse_indefinite();
  // A singular matrix may factorise by luck. Inverse iteration then shows a length within rounding.
  const Vector scales = metric.diagonal().cwiseSqrt();
  Vector x = Random(0).direction(metric.size());
  for (int step = 0; step < 2; ++step) {
    x = scales.cwiseProduct(factors->solve(scales.cwiseProduct(x)));
    if (!(normalize(x) * rounding(x.size()) < 1)) refuse_indefinite();
  }
  return {[factors](Matrix b) { return factors->solve_upper(std::move(b)); },
          [factors](Matrix b) { return factors->solve_lower(std::move(b)); }};
}

/// Of a small operator, from its products with the columns of I.
InverseRoot of_dense_copy(const Operator& metric, Team& team, const Poll& poll) {
  const Matrix copy = metric.times(1, Matrix::Identity(metric.size(), metric.size()), team);
  constexpr double single_precision = 1e-7;  // The products may be no better.
  const auto stored = make_dense_operator(copy, {true, single_precision, "metric"});
  // The solves need nothing of the matrix once it is factorised.
  return of_factors(make_dense_cholesky({stored.get()}, copy.rows(), poll), *stored);
}

/// An interval that holds M's eigenvalues, but for the risk of a probe.
std::pair<double, double> enclose_spectrum(const Operator& metric, Team& team, const Poll& poll) {
  constexpr double worst_condition = 1e7;  // The polynomial's degree would pass 50,000.
  const double unseen = probe_risk / std::sqrt(static_cast<double>(metric.size()));
  double weight = 0;  // It takes the products near 1.
  const auto multiply = [&](const Vector& v, Vector& mv) {
    poll();
    metric.multiply(1, {1, {v.data()}, {mv.data()}}, team);
    if (weight == 0) weight = normalizer(norm(mv));
    mv *= weight;
  };
  double low = 0;
  double high = 0;
  const auto next_look = [&](const Tridiagonal& t, const Eigenpair& lowest) {
    const Tridiagonal negated{-t.diagonal, -t.beside};
    low = 0.8 * lowest.value;
    high = -1.1 * lowest_eigenpair(negated, Vector()).value;
    if (!(low > 0)) refuse_indefinite();
    if (high > worst_condition * low) {
      throw MetricWithoutRoot(
          "metric must be positive definite, and as an operator of this size it must have a "
          "condition number below 1e7. Pass it as a matrix, or rescale the variables.");
    }
    const bool enclosed = part_below(t, low) <= unseen && part_below(negated, -high) <= unseen;
    return enclosed ? 0 : next_check(t.size(), infinity);
  };
  if (!Lanczos(Random(0).direction(metric.size()), 2).lowest_ritz_pair(multiply, 1, next_look))
    refuse_indefinite();
  return {low / weight, high / weight};
}

/// M^(−½), by its Legendre series to full precision.
InverseRoot of_products(const Operator& metric, Team& team, const Poll& poll) {
  const auto [low, high] = enclose_spectrum(metric, team, poll);
  // With t = (high + low − 2λ)/(high − low) and q as below, λ^(−½) is proportional to
  // (1 − 2qt + q²)^(−½) = Σqʲ·Pⱼ(t), the generating function of Legendre's polynomials.
  const double root_sum = std::sqrt(high) + std::sqrt(low);
  const double q = (std::sqrt(high) - std::sqrt(low)) / root_sum;
  const LinearMap series = [&metric, &team, poll, q, root_sum, width = high - low,
                            centre = (high + low) / (high - low)](Matrix current) {
    Matrix sum = current;
    Matrix previous = Matrix::Zero(current.rows(), current.cols());
    double power = q;
    for (int j = 1; power > epsilon * (1 - q); ++j) {
      poll();
      previous = (2 - 1.0 / j) * (metric.times(-2 / width, current, team) + centre * current) -
                 (1 - 1.0 / j) * previous;
      previous.swap(current);
      sum += power * current;
      power *= q;
    }
    return Matrix(2 / root_sum * sum);
  };
  return {series, series};
}

}  // namespace

InverseRoot inverse_root(const Operator& metric, Team& team, const Poll& poll) {
  metric.require_unchanged();
  if (is_diagonal(metric)) return of_diagonal(metric.diagonal());
  if (metric.kind() == Operator::Kind::product) {
    return may_be_dense(metric) ? of_dense_copy(metric, team, poll)
                                : of_products(metric, team, poll);
  }
  const std::shared_ptr factors =
      factorization_within({&metric}, metric.size(), affordable_cost, poll);
  return factors ? of_factors(factors, metric) : of_products(metric, team, poll);
}

}  // namespace ravine
