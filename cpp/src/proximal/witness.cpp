#include "proximal/witness.hpp"

#include <algorithm>
#include <cmath>

#include "linalg/operators/design_matrix.hpp"

namespace ravine::proximal {
namespace {

Vector smooth_slopes(const Sum::Summand& term, const Vector& x) {
  if (const auto* fit = std::get_if<LeastSquares>(&term))
    return fit->internal().times(x) - as_vector(fit->b());
  if (const auto* loss = std::get_if<Huber>(&term)) {
    Vector r = -as_vector(loss->b());
    loss->internal().add_product(x.data(), r.data());
    return r.cwiseMax(-loss->delta()).cwiseMin(loss->delta());
  }
  const auto* linear = std::get_if<PiecewiseLinear>(&term);
  if (linear != nullptr && linear->slopes().lo == linear->slopes().hi)
    return as_vector(linear->slopes().lo);
  return {};
}

}  // namespace

double shortening(const Kinks& kinks, const Point& point) {
  constexpr double most = 1e-4;  // An entry that is further off than this has no kink to meet.
  Vector r;
  kinks.residual(point.x, point.g, r);
  Vector shares = r.cwiseQuotient(point.g);
  for (const Group& group : kinks.groups())
    shares(group.variables).setConstant(length_of(group, r) / length_of(group, point.g));
  return 1 - rounding(1) - (shares.array().abs() <= most).select(shares.cwiseAbs(), 0).maxCoeff();
}

void fill_multipliers(const Sum& sum, const std::vector<KinkRow>& rows, const Kinks& kinks,
                      const Point& point, double factor, std::vector<std::vector<double>>& arrays) {
  const Vector& x = point.x;
  for (Index k = 0; k < std::ssize(sum.terms()); ++k) {
    const auto& [weight, term] = sum.terms()[k];
    const Vector slopes = factor * weight * smooth_slopes(term, x);
    if (slopes.size() == std::ssize(arrays[k])) std::ranges::copy(slopes, arrays[k].begin());
  }

  const Vector g = factor * point.g;
  const Kinks::Forces forces = kinks.forces(x, g);
  Vector slopes(std::ssize(rows));
  Vector left = -g - forces.of_bounds;
  for (Index i = 0; i < slopes.size(); ++i) {
    const auto& [j, place, lo, hi] = rows[i].kink;
    const double r = rows[i].entry == 0 ? -place : x[j] - place;
    slopes[i] = rows[i].in_group ? forces.of_groups[j]
                : r == 0         ? std::clamp(0.0, lo, hi)
                                 : (r > 0 ? hi : lo);
    if (rows[i].entry != 0) left[j] -= slopes[i];
  }
  // A row at its kink takes up what is left for nothing. Any other adds to the gap.
  const auto take_up = [&](const auto& may) {
    for (Index i = 0; i < slopes.size(); ++i) {
      const auto& [j, place, lo, hi] = rows[i].kink;
      if (rows[i].entry == 0 || !may(rows[i])) continue;
      const double wanted = slopes[i] + left[j];
      slopes[i] = rows[i].in_group ? wanted : std::clamp(wanted, lo, hi);
      left[j] = wanted - slopes[i];
    }
  };
  take_up(
      [&](const KinkRow& row) { return !row.in_group && x[row.kink.variable] == row.kink.place; });
  take_up([](const KinkRow& row) { return row.in_group; });
  take_up([](const KinkRow& /*row*/) { return true; });
  for (Index i = 0; i < slopes.size(); ++i) {
    const KinkRow& row = rows[i];
    if (row.row < std::ssize(arrays[row.term]))
      arrays[row.term][row.row] = row.entry == 0 ? slopes[i] : slopes[i] / row.entry;
  }
}

}  // namespace ravine::proximal
