#pragma once

// The part h of the objective whose proximal map has a closed form: bounds, kinks in single
// variables, and the norms of disjoint groups of variables.

#include <cstdint>
#include <span>
#include <vector>

#include "objectives/box.hpp"

namespace ravine::proximal {

/// max(lo·r, hi·r) for r = x[variable] − place.
struct Kink {
  Index variable;
  double place;
  double lo;
  double hi;
};

/// weight·‖x[variables]‖. Those variables have no kink and no limit but at 0.
struct Group {
  std::vector<Index> variables;
  double weight;
};

/// A step to the value of the proximal map, with that map's derivative.
struct Step {
  Vector d;
  /// For each variable, the linear piece of its map: odd at a kink or a limit, and otherwise even.
  std::vector<std::uint8_t> pieces;
  Vector shrinkages;  ///< The share of its length that each group has lost.

  /// The piece of a variable that is free within a group which is not zero.
  static constexpr std::uint8_t in_group = 255;
  /// The piece of a variable that is held in a group.
  static constexpr std::uint8_t at_zero = 1;
};

class Kinks {
 public:
  Kinks(Box box, std::vector<Kink> kinks, std::vector<Group> groups);

  [[nodiscard]] const Box& box() const { return box_; }
  [[nodiscard]] const std::vector<Group>& groups() const { return groups_; }
  /// Whether every kink and limit of the variable is at 0.
  [[nodiscard]] bool is_homogeneous(Index j) const;
  /// Multiplies h by a positive factor.
  void scale(double factor);

  [[nodiscard]] double value(const Vector& x) const;
  /// h(x + d) − h(x), to the rounding of d and not of x.
  [[nodiscard]] double change(const Vector& x, const Vector& d) const;

  /// The d that minimises gᵀd + h(x + d) + Σ dⱼ²/2tⱼ, where tⱼ = t·unitsⱼ². The units may be
  /// empty, and are the same within a group.
  void step(const Vector& x, const Vector& g, double t, const Vector& units, Step& step) const;
  /// z ← x + d, exactly on each kink and limit that d leads to.
  void land(const Vector& x, const Vector& d, Vector& z) const;
  /// z ← z + factor·d, where no variable leaves or passes a kink or a limit.
  void extend(Vector& z, const Vector& d, double factor) const;

  /// The shortest vector in g + ∂h(x).
  void residual(const Vector& x, const Vector& g, Vector& r) const;

  /// The parts of the subgradient of h that gives that residual.
  struct Forces {
    Vector of_kinks;
    Vector of_groups;
    Vector of_bounds;
  };
  [[nodiscard]] Forces forces(const Vector& x, const Vector& g) const;

 private:
  struct Interval {
    double lo;
    double hi;
  };

  /// The kinks of a variable, from left to right.
  [[nodiscard]] std::span<const Kink> of(Index j) const {
    if (kinks_.empty()) return {};
    return {kinks_.data() + starts_[j], kinks_.data() + starts_[j + 1]};
  }
  /// The slopes before, between and after them.
  [[nodiscard]] const double* slopes(Index j) const {
    return kinks_.empty() ? slopes_.data() : slopes_.data() + starts_[j] + j;
  }
  [[nodiscard]] Interval slopes_at(Index j, double x) const;
  /// g plus the nearest slope to −g that the variable's kinks and limits allow.
  [[nodiscard]] double unbalanced(Index j, double x, double g) const;
  void sum_slopes();

  Box box_;
  bool has_limits_ = false;
  std::vector<Kink> kinks_;
  std::vector<Index> starts_;
  std::vector<double> slopes_;
  std::vector<Group> groups_;
};

/// The length of a group's entries, also where its square overflows or underflows.
double length_of(const Group& group, const auto& entry) {
  double squares = 0;
  for (const Index j : group.variables) squares += entry(j) * entry(j);
  constexpr double safe = 1e-290;
  if (squares > safe && squares < 1 / safe) return std::sqrt(squares);
  double length = 0;
  for (const Index j : group.variables) {
    if (entry(j) != 0) length = std::hypot(length, entry(j));
  }
  return length;
}

}  // namespace ravine::proximal
