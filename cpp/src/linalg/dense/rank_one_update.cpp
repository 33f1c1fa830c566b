// The eigenvalues are the roots of 1 + Σzᵢ²/(dᵢ − λ), one above each dᵢ. The eigenvectors are
// orthogonal if z is first recomputed from the roots, as M. Gu and S. C. Eisenstat showed.
//
// LAPACK's dlaed4 and dlasd4 find such roots, but give up on some poles that crowd within a few
// roundings of each other. Here bisection is the last resort, so a root is always found.

#include "linalg/dense/rank_one_update.hpp"

#include <cmath>

namespace ravine {
namespace {

/// Σwᵢ/(dᵢ − λ) over the poles on one side of λ, and its derivative.
struct PoleSum {
  double value = 0;
  double slope = 0;
};

class RankOneRoots {
 public:
  RankOneRoots(const Vector& d, const Vector& z) : d_(d), w_(z.cwiseAbs2()), total_(w_.sum()) {}

  /// The root above dⱼ. It is sought as a distance from the nearer pole, so that each of the gaps
  /// dᵢ − λ is right to its last digits.
  double find(Index j) {
    const bool last = j + 1 == d_.size();
    const double reach = last ? 2 * total_ : (d_[j + 1] - d_[j]) / 2;
    const Index origin = evaluate(j, j, reach) < 0 ? j + 1 : j;
    const double side = origin == j ? 1 : -1;
    double near = w_[origin] / (2 + 2 * total_ / reach);  // There the origin's term outweighs all.
    double far = reach;
    const auto inside = [&](double t) { return near < t && t < far; };
    double distance = reach;
    for (int step = 0; !settled(distance); ++step) {
      constexpr int patience = 8;  // The model seldom needs more steps.
      (side * value() > 0 ? far : near) = distance;
      double next = distance + side * model_step(j, last);
      if (!inside(next) || (step >= patience && step % 2 == 0)) {
        next = std::sqrt(near) * std::sqrt(far);
        if (!inside(next)) break;
      }
      distance = next;
      evaluate(j, origin, side * distance);
    }
    return d_[origin] + side * distance;
  }

  [[nodiscard]] const Vector& gaps() const { return gaps_; }

 private:
  double evaluate(Index j, Index origin, double offset) {
    gaps_ = (d_.array() - d_[origin]) - offset;
    inverses_ = gaps_.cwiseInverse();
    terms_ = w_.cwiseProduct(inverses_);
    const auto sum = [&](Index first, Index count) {
      const auto terms = terms_.segment(first, count);
      return PoleSum{terms.sum(), dot(terms, inverses_.segment(first, count))};
    };
    below_ = sum(0, j + 1);
    above_ = sum(j + 1, d_.size() - j - 1);
    return value();
  }

  [[nodiscard]] double value() const { return 1 + below_.value + above_.value; }

  /// Whether the value is within its own rounding and that of the distance.
  [[nodiscard]] bool settled(double distance) const {
    return std::abs(value()) <= epsilon * (2 * (1 + above_.value - below_.value) +
                                           distance * (below_.slope + above_.slope));
  }

  /// R.-C. Li's middle way: each side's sum is modelled by a constant and its nearest pole.
  [[nodiscard]] double model_step(Index j, bool last) const {
    const double f = value();
    const double lower = gaps_[j];
    if (last) return lower * f / (f - lower * below_.slope);
    const double upper = gaps_[j + 1];
    const double a = f - lower * below_.slope - upper * above_.slope;
    const double b = (lower + upper) * f - lower * upper * (below_.slope + above_.slope);
    const double c = lower * upper * f;
    const double root = std::sqrt(std::abs(b * b - 4 * a * c));
    return b > 0 ? 2 * c / (b + root) : (b - root) / (2 * a);
  }

  const Vector& d_;
  Vector w_;
  double total_;
  Vector gaps_, inverses_, terms_;
  PoleSum below_, above_;
};

}  // namespace

Vector solve_rank_one_update(const Vector& d, const Vector& z, Eigen::Ref<Matrix> vectors,
                             const Poll& poll) {
  RankOneRoots roots(d, z);
  Vector values(d.size());
  Eigen::ArrayXd products = Eigen::ArrayXd::Ones(d.size());
  Eigen::ArrayXd distances;
  for (Index j = 0; j < d.size(); ++j) {
    values[j] = roots.find(j);
    vectors.col(j) = roots.gaps();
    distances = d.array() - d[j];
    distances[j] = 1;
    products *= roots.gaps().array() / distances;
    poll();
  }
  const Vector recomputed = products.abs().sqrt() * z.array().sign();
  for (Index j = 0; j < d.size(); ++j) {
    vectors.col(j) = recomputed.cwiseQuotient(vectors.col(j));
    poll();
  }
  return values;
}

}  // namespace ravine
