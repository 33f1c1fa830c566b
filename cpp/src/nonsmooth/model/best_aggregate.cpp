// With eₖ the amount by which cut k falls short at the point, an aggregate
// with weights λ and slope s = Σλₖgₖ leaves the gap eᵀλ + Σⱼ|sⱼ|·rⱼ. Here rⱼ is the room that the
// box leaves downhill in coordinate j. The best λ solves a linear programme. We minimise the 2-norm
// of the same terms, which needs only orthogonal steps and makes s vanish to rounding where it can.

#include "nonsmooth/model/best_aggregate.hpp"

#include <algorithm>

#include "qp/nonnegative.hpp"

namespace ravine {
namespace {

/// A coordinate whose slope enters the least-squares problem.
struct Row {
  Index coordinate;
  double room;        ///< From the point to the farther bound.
  double cheap_sign;  ///< A slope of this sign leads down to the nearer bound.
  double discount;    ///< The room on that side, as a share of the other.

  [[nodiscard]] bool lopsided() const { return discount < 0.5; }
};

Aggregate least_gap(const Cuts& kept, const std::vector<Index>& slots, const Vector& errors,
                    const std::vector<Row>& rows, const Poll& poll) {
  const Index cuts = errors.size();
  const auto slopes = kept.slopes();
  const Index slacks = std::min(cuts, std::ranges::count_if(rows, &Row::lopsided));
  Matrix a = Matrix::Zero(2 + std::ssize(rows), cuts + slacks);
  double shortest = infinity;
  for (Index k = 0; k < cuts; ++k) {
    a(1, k) = errors[k];
    for (Index i = 2; const Row& row : rows)
      a(i++, k) = row.room * slopes(row.coordinate, slots[k]);
    const double length = norm(a.col(k));
    if (kept.is_fence(slots[k]) && std::isfinite(length)) continue;
    if (length == 0) return {{slots[k]}, {1}};
    if (std::isfinite(length)) {
      shortest = std::min(shortest, length);
      a(0, k) = 1;
    } else {
      a.col(k).setZero();  // This keeps it out.
    }
  }
  // A slack column takes up a slope of the cheap sign, and adds its true cost to the error.
  for (Index i = 0, slack = 0; slack < slacks; ++i) {
    if (!rows[i].lopsided()) continue;
    a(1, cuts + slack) = rows[i].discount;
    a(2 + i, cuts + slack++) = -rows[i].cheap_sign;
  }
  if (shortest == infinity) return {};
  // The other rows are homogeneous, so asking for Σλ ≈ 1 gives the best λ but for a factor.
  a.row(0) *= shortest;
  Vector b = shortest * Vector::Unit(a.rows(), 0);
  return kept.aggregate(slots,
                        nonnegative_least_squares(std::move(a), std::move(b), poll).head(cuts));
}

}  // namespace

// A coordinate at a bound is left out until an aggregate gives it a slope of the wrong sign.
Aggregate best_aggregate(const Cuts& cuts, const std::vector<Index>& slots, const Vector& errors,
                         const Room& room, const Poll& poll) {
  constexpr double at_the_bound = 1e-8;  // Of the room on the other side.
  constexpr int selective_rounds = 2;
  std::vector<Row> rows;
  std::vector<Row> waiting;
  Vector lowest = Vector::Constant(room.below.size(), infinity);
  Vector highest = -lowest;
  for (const Index slot : slots) {
    lowest = lowest.cwiseMin(cuts.slopes().col(slot));
    highest = highest.cwiseMax(cuts.slopes().col(slot));
  }
  for (Index j = 0; j < room.below.size(); ++j) {
    const auto [less, more] = std::minmax(room.below[j], room.above[j]);
    if (more == 0) continue;
    const Row row{j, more, room.below[j] < room.above[j] ? 1.0 : -1.0, less / more};
    if (row.discount > at_the_bound) {
      rows.push_back(row);
    } else if (row.cheap_sign > 0 ? lowest[j] < 0 : highest[j] > 0) {
      waiting.push_back(row);
    }
  }
  Vector error_in(cuts.size());
  for (Index k = 0; k < errors.size(); ++k) error_in[slots[k]] = errors[k];
  Aggregate found;
  double least = infinity;
  for (int round = 0;; ++round) {
    Aggregate next = least_gap(cuts, slots, errors, rows, poll);
    if (next.empty()) return found;
    const Vector s = cuts.slope(next);
    double gap = s.cwiseMax(0).dot(room.below) - s.cwiseMin(0).dot(room.above);
    for (std::size_t k = 0; k < next.slots.size(); ++k)
      gap += next.weights[k] * error_in[next.slots[k]];
    if (gap < least) {
      least = gap;
      found = std::move(next);
    }
    auto wrong = std::ranges::partition(
        waiting, [&](Row row) { return row.cheap_sign * s[row.coordinate] >= 0; });
    if (wrong.empty()) return found;
    const auto first = round < selective_rounds ? wrong.begin() : waiting.begin();
    rows.insert(rows.end(), first, waiting.end());
    waiting.erase(first, waiting.end());
  }
}

Aggregate best_aggregate(const Cuts& cuts, const Point& point, const Box& box, const Poll& poll) {
  std::vector<Index> slots = cuts.newest(cuts.size());
  std::erase_if(slots, [&](Index slot) { return !cuts.is_evaluation(slot); });
  const Vector errors = Vector::NullaryExpr(std::ssize(slots), [&](Index k) {
    return std::max(point.f - cuts.value_at(slots[k], point.x), 0.0);
  });
  const Aggregate single = cuts.highest(point.x);
  const Aggregate found =
      best_aggregate(cuts, slots, errors, {point.x - box.lower, box.upper - point.x}, poll);
  return !found.empty() && cuts.bound(found, point.x, box) > cuts.bound(single, point.x, box)
             ? found
             : single;
}

}  // namespace ravine
