#include "proximal/kinks.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <numeric>
#include <tuple>
#include <utility>

namespace ravine::proximal {
namespace {

/// std::clamp, in a form that compiles without branches.
double within(double v, double lo, double hi) { return std::min(std::max(v, lo), hi); }

unsigned count(bool holds) { return static_cast<unsigned>(holds); }

/// `holds ? a : b`, likewise.
double choose(bool holds, double a, double b) {
  const std::uint64_t mask = -static_cast<std::uint64_t>(holds);
  return std::bit_cast<double>((std::bit_cast<std::uint64_t>(a) & mask) |
                               (std::bit_cast<std::uint64_t>(b) & ~mask));
}

}  // namespace

Kinks::Kinks(Box box, std::vector<Kink> kinks, std::vector<Group> groups)
    : box_(std::move(box)), kinks_(std::move(kinks)), groups_(std::move(groups)) {
  has_limits_ = box_.lower.maxCoeff() > -infinity || box_.upper.minCoeff() < infinity;
  const auto order = [](const Kink& kink) {
    return std::tuple(kink.variable, kink.place, kink.lo, kink.hi);
  };
  if (!std::ranges::is_sorted(kinks_, {}, order)) std::ranges::sort(kinks_, {}, order);
  if (!kinks_.empty()) starts_.resize(box_.lower.size() + 1);
  for (const Kink& kink : kinks_) ++starts_[kink.variable + 1];
  std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
  sum_slopes();
}

// Each slope is summed from both ends, so that no large one is added and taken off again.
void Kinks::sum_slopes() {
  slopes_.assign(kinks_.empty() ? 1 : kinks_.size() + box_.lower.size(), 0);
  for (Index j = 0; j + 1 < std::ssize(starts_); ++j) {
    const auto kinks = of(j);
    double* slope = slopes_.data() + starts_[j] + j;
    for (Index k = std::ssize(kinks) - 1; k >= 0; --k) slope[k] = slope[k + 1] + kinks[k].lo;
    double passed = 0;
    for (Index k = 0; k < std::ssize(kinks); ++k) slope[k + 1] += passed += kinks[k].hi;
  }
}

bool Kinks::is_homogeneous(Index j) const {
  const auto is_sign = [](double limit) { return limit == 0 || std::isinf(limit); };
  return is_sign(box_.lower[j]) && is_sign(box_.upper[j]) &&
         std::ranges::all_of(of(j), [](const Kink& kink) { return kink.place == 0; });
}

void Kinks::scale(double factor) {
  for (Kink& kink : kinks_) {
    kink.lo *= factor;
    kink.hi *= factor;
  }
  for (Group& group : groups_) group.weight *= factor;
  sum_slopes();
}

double Kinks::value(const Vector& x) const {
  double total = 0;
  for (const auto& [j, place, lo, hi] : kinks_)
    total += std::max(lo * (x[j] - place), hi * (x[j] - place));
  for (const Group& group : groups_) total += group.weight * length_of(group, x);
  return total;
}

double Kinks::change(const Vector& x, const Vector& d) const {
  double total = 0;
  for (const auto& [j, place, lo, hi] : kinks_) {
    const double way = place - x[j];
    total += lo * (std::min(d[j], way) - std::min(0.0, way)) +
             hi * (std::max(d[j], way) - std::max(0.0, way));
  }
  for (const Group& group : groups_) {
    const double both =
        length_of(group, x) + length_of(group, [&](Index j) { return x[j] + d[j]; });
    if (both == 0) continue;
    for (const Index j : group.variables) total += group.weight * d[j] * ((2 * x[j] + d[j]) / both);
  }
  return total;
}

// A group's kinks and limits are at 0, so its map is that of its variables, and then a shrinkage.
// The loops over all variables are kept free of branches, which no processor could predict.
void Kinks::step(const Vector& x, const Vector& g, double t, const Vector& units,
                 Step& step) const {
  const Index n = x.size();
  const auto length = [&](Index j) { return units.size() == 0 ? t : t * units[j] * units[j]; };
  make_room(step.d, n);
  step.pieces.resize(n);
  double* d = step.d.data();
  std::uint8_t* pieces = step.pieces.data();
  if (kinks_.empty()) {
    step.d = -t * g;
    if (units.size() > 0) step.d.array() *= units.array().square();
    std::ranges::fill(step.pieces, 0);
  }
  for (Index j = 0; j < n && !kinks_.empty(); ++j) {
    const double* slope = slopes(j);
    const double tj = length(j);
    double move = -tj * (g[j] + *slope);
    unsigned piece = 0;
    for (const Kink& kink : of(j)) {
      const double way = kink.place - x[j];
      move = std::min(move, std::max(way, -tj * (g[j] + *++slope)));
      piece += count(move >= way) + count(move > way);
    }
    d[j] = move;
    pieces[j] = static_cast<std::uint8_t>(piece);
  }
  const double* from = x.data();
  const double* lower = box_.lower.data();
  const double* upper = box_.upper.data();
  for (Index j = 0; j < n && has_limits_; ++j) {
    constexpr unsigned at_lower = 0b1011'1111;
    constexpr unsigned at_upper = 0b0111'1111;
    const double down = lower[j] - from[j];
    const double up = upper[j] - from[j];
    const double move = d[j];
    pieces[j] |= count(move <= down) * at_lower | count(move >= up) * at_upper;
    d[j] = within(move, down, up);
  }
  step.shrinkages.resize(std::ssize(groups_));
  for (Index k = 0; k < step.shrinkages.size(); ++k) {
    const Group& group = groups_[k];
    const double pull = length(group.variables.front()) * group.weight;
    const double size = length_of(group, [&](Index j) { return x[j] + d[j]; });
    const double share = step.shrinkages[k] = size > pull ? pull / size : 1;
    for (const Index j : group.variables) {
      d[j] = share < 1 ? d[j] - share * (x[j] + d[j]) : -x[j];
      pieces[j] = share < 1 && pieces[j] % 2 == 0 ? Step::in_group : Step::at_zero;
    }
  }
}

void Kinks::land(const Vector& x, const Vector& d, Vector& z) const {
  combine(1, x, 1, d, z);
  for (const auto& [j, place, lo, hi] : kinks_) z[j] = choose(d[j] == place - x[j], place, z[j]);
  for (Index j = 0; j < x.size() && has_limits_; ++j) {
    const double lower = box_.lower[j];
    const double upper = box_.upper[j];
    z[j] = choose(d[j] <= lower - x[j], lower,
                  choose(d[j] >= upper - x[j], upper, within(z[j], lower, upper)));
  }
}

void Kinks::extend(Vector& z, const Vector& d, double factor) const {
  const Vector from = z;
  for (Index j = 0; j < z.size(); ++j) {
    Interval room{box_.lower[j], box_.upper[j]};
    for (const Kink& kink : of(j)) {
      if (kink.place <= z[j]) room.lo = std::max(room.lo, kink.place);
      if (kink.place >= z[j]) room.hi = std::min(room.hi, kink.place);
    }
    z[j] = within(z[j] + factor * d[j], room.lo, room.hi);
  }
  for (const Group& group : groups_) {
    double overlap = 0;
    for (const Index j : group.variables) overlap += from[j] * z[j];
    if (overlap <= 0) z(group.variables).setZero();
  }
}

inline Kinks::Interval Kinks::slopes_at(Index j, double x) const {
  Index before = 0;
  Index reached = 0;
  for (const Kink& kink : of(j)) {
    before += static_cast<Index>(kink.place < x);
    reached += static_cast<Index>(kink.place <= x);
  }
  return {slopes(j)[before], slopes(j)[reached]};
}

inline double Kinks::unbalanced(Index j, double x, double g) const {
  const auto [lo, hi] = slopes_at(j, x);
  return within(0, choose(x > box_.lower[j], g + lo, -infinity),
                choose(x < box_.upper[j], g + hi, infinity));
}

void Kinks::residual(const Vector& x, const Vector& g, Vector& r) const {
  make_room(r, x.size());
  if (kinks_.empty()) {  // This simpler loop is vectorised.
    for (Index j = 0; j < x.size(); ++j) {
      const double slope = g[j];
      const double down = x[j] > box_.lower[j] ? slope : 0;
      const double up = x[j] < box_.upper[j] ? slope : 0;
      r[j] = slope > 0 ? down : up;
    }
  } else {
    for (Index j = 0; j < x.size(); ++j) r[j] = unbalanced(j, x[j], g[j]);
  }
  for (const Group& group : groups_) {
    if (const double size = length_of(group, x); size > 0) {
      for (const Index j : group.variables)
        r[j] = unbalanced(j, x[j], g[j] + group.weight * (x[j] / size));
    } else {
      const double push = length_of(group, r);
      for (const Index j : group.variables)
        r[j] *= push > group.weight ? 1 - group.weight / push : 0;
    }
  }
}

Kinks::Forces Kinks::forces(const Vector& x, const Vector& g) const {
  const Index n = x.size();
  Forces forces{Vector(n), Vector::Zero(n), Vector(n)};
  for (const Group& group : groups_) {
    const auto left = [&](Index j) { return unbalanced(j, x[j], g[j]); };
    const double size = length_of(group, x);
    const double push = std::max(length_of(group, left), group.weight);
    for (const Index j : group.variables)
      forces.of_groups[j] = group.weight * (size > 0 ? x[j] / size : -left(j) / push);
  }
  for (Index j = 0; j < n; ++j) {
    const auto [lo, hi] = slopes_at(j, x[j]);
    const double wanted = -(g[j] + forces.of_groups[j]);
    forces.of_kinks[j] = within(wanted, lo, hi);
    forces.of_bounds[j] = within(wanted - forces.of_kinks[j], x[j] > box_.lower[j] ? 0 : -infinity,
                                 x[j] < box_.upper[j] ? 0 : infinity);
  }
  return forces;
}

}  // namespace ravine::proximal
