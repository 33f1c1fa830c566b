// With eₖ the amount by which cut k falls short of the best value at the best point, an aggregate
// with weights λ and slope s = Σλₖgₖ leaves the gap eᵀλ + Σⱼ|sⱼ|·rⱼ. Here rⱼ is the room that the
// box leaves downhill in coordinate j. The best λ solves a linear programme. We minimise the 2-norm
// of the same terms, which needs only orthogonal steps and makes s vanish to rounding where it can.

#include "nonsmooth/model/cuts.hpp"

#include <algorithm>
#include <limits>

#include "qp/nonnegative.hpp"

namespace ravine {
namespace {

/// A coordinate whose slope enters the least-squares problem.
struct Row {
  Index coordinate;
  double room;        ///< From the best point to the farther bound.
  double cheap_sign;  ///< A slope of this sign leads down to the nearer bound.
  double discount;    ///< The room on that side, as a share of the other.

  [[nodiscard]] bool lopsided() const { return discount < 0.5; }
};

Cuts::Aggregate least_gap(MatrixIn slopes, const Vector& shortfalls, const std::vector<Row>& rows,
                          Monitor& monitor) {
  const Index cuts = shortfalls.size();
  const Index slacks = std::min(cuts, std::ranges::count_if(rows, &Row::lopsided));
  Matrix a = Matrix::Zero(2 + std::ssize(rows), cuts + slacks);
  double shortest = infinity;
  for (Index k = 0; k < cuts; ++k) {
    a(1, k) = shortfalls[k];
    for (Index i = 2; const Row& row : rows) a(i++, k) = row.room * slopes(row.coordinate, k);
    const double length = norm(a.col(k));
    if (length == 0) return {{k}, {1}};
    if (std::isfinite(length)) {
      shortest = std::min(shortest, length);
      a(0, k) = 1;
    } else {
      a.col(k).setZero();  // This keeps it out.
    }
  }
  // A slack column takes up a slope of the cheap sign, and adds its true cost to the shortfall.
  for (Index i = 0, slack = 0; slack < slacks; ++i) {
    if (!rows[i].lopsided()) continue;
    a(1, cuts + slack) = rows[i].discount;
    a(2 + i, cuts + slack++) = -rows[i].cheap_sign;
  }
  if (shortest == infinity) return {};
  // The other rows are homogeneous, so asking for Σλ ≈ 1 gives the best λ but for a factor.
  a.row(0) *= shortest;
  Vector b = shortest * Vector::Unit(a.rows(), 0);
  const Vector weights =
      nonnegative_least_squares(std::move(a), std::move(b), [&] { monitor.poll(); }).head(cuts);

  Cuts::Aggregate aggregate;
  const double total = weights.sum();
  for (Index k = 0; k < cuts && std::isfinite(total); ++k) {
    if (weights[k] == 0) continue;
    aggregate.slots.push_back(k);
    aggregate.weights.push_back(weights[k] / total);
  }
  return aggregate;
}

}  // namespace

Index Cuts::ample(Index n) { return std::clamp(1'500'000 / n, few, 100 + 10 * n); }

void Cuts::reserve(Index n, Index capacity) {
  if (capacity <= values_.size()) return;
  points_.resize(n, capacity);
  slopes_.resize(n, capacity);
  values_ = evaluations_ = Vector::Zero(capacity);
}

void Cuts::add(const Point& point, std::int64_t evaluation) {
  if (values_.size() == 0) return;
  const Index slot = added_++ % values_.size();
  points_.col(slot) = point.x;
  slopes_.col(slot) = point.g;
  values_[slot] = point.f;
  evaluations_[slot] = static_cast<double>(evaluation);
}

double Cuts::value_at(Index slot, const Vector& x) const {
  return values_[slot] + slopes_.col(slot).dot(x - points_.col(slot));
}

Vector Cuts::shortfalls(const Point& best) const {
  return Vector::NullaryExpr(size(), [&](Index k) { return best.f - value_at(k, best.x); });
}

Vector Cuts::slope(const Aggregate& aggregate) const {
  Vector s = Vector::Zero(slopes_.rows());
  for (std::size_t k = 0; k < aggregate.slots.size(); ++k) {
    add_multiple(s, aggregate.weights[k], slopes_.col(aggregate.slots[k]));
  }
  return s;
}

Cuts::Aggregate Cuts::highest(const Point& best) const {
  Index slot = 0;
  shortfalls(best).minCoeff(&slot);
  return {{slot}, {1}};
}

// A coordinate at a bound is left out until an aggregate gives it a slope of the wrong sign.
Cuts::Aggregate Cuts::best_aggregate(const Point& best, const Box& box, Monitor& monitor) const {
  std::vector<Row> rows;
  std::vector<Row> waiting;
  for (Index j = 0; j < best.x.size(); ++j) {
    const double below = best.x[j] - box.lower[j];
    const double above = box.upper[j] - best.x[j];
    const double room = std::max(below, above);
    if (room == 0) continue;
    const Row row{j, room, below < above ? 1.0 : -1.0, std::min(below, above) / room};
    (row.discount > 1e-8 ? rows : waiting).push_back(row);
  }
  const Vector errors = shortfalls(best).cwiseMax(0);
  Aggregate found = highest(best);
  for (int round = 0;; ++round) {
    const Aggregate next = least_gap(slopes_.leftCols(size()), errors, rows, monitor);
    if (next.slots.empty()) return found;
    if (bound(next, best.x, box) > bound(found, best.x, box)) found = next;
    const Vector s = slope(next);
    auto wrong = std::ranges::partition(
        waiting, [&](Row row) { return row.cheap_sign * s[row.coordinate] >= 0; });
    if (wrong.empty()) return found;
    const auto first = round < 2 ? wrong.begin() : waiting.begin();
    rows.insert(rows.end(), first, waiting.end());
    waiting.erase(first, waiting.end());
  }
}

double Cuts::bound(const Aggregate& aggregate, const Vector& centre, const Box& box) const {
  const Vector s = slope(aggregate);
  Vector doubt = Vector::Zero(s.size());  // How far rounding may have moved each entry of s.
  double least = 0;
  for (std::size_t k = 0; k < aggregate.slots.size(); ++k) {
    const Index slot = aggregate.slots[k];
    const auto g = slopes_.col(slot).cwiseAbs();
    const double terms =
        std::abs(values_[slot]) + g.dot(points_.col(slot).cwiseAbs() + centre.cwiseAbs());
    least += aggregate.weights[k] * (value_at(slot, centre) - 8 * epsilon * terms);
    doubt += 4 * epsilon * aggregate.weights[k] * g;
  }
  for (Index j = 0; j < s.size(); ++j) {
    const double rising = s[j] + doubt[j];
    const double falling = s[j] - doubt[j];
    least += std::min(rising > 0 ? rising * (box.lower[j] - centre[j]) : 0,
                      falling < 0 ? falling * (box.upper[j] - centre[j]) : 0);
  }
  return std::isnan(least) ? -infinity : least;
}

bool Cuts::contradicted(const Aggregate& aggregate, const Vector& centre, double slack) const {
  const Vector s = slope(aggregate);
  double level = 0;
  for (std::size_t k = 0; k < aggregate.slots.size(); ++k) {
    level += aggregate.weights[k] * value_at(aggregate.slots[k], centre);
  }
  for (Index k = 0; k < size(); ++k) {
    const double rise = s.dot(points_.col(k) - centre);
    if (level + rise - values_[k] > slack + 1e-9 * std::abs(rise)) return true;
  }
  return false;
}

void Cuts::report(const Aggregate& aggregate, Findings& findings) const {
  const Index oldest = added_ % size();
  const Index count = std::ssize(aggregate.slots);
  const Index first = std::ranges::lower_bound(aggregate.slots, oldest) - aggregate.slots.begin();
  for (Index k = first; k < first + count; ++k) {
    const Index slot = aggregate.slots[k % count];
    const auto point = points_.col(slot);
    findings.cut_indices.push_back(static_cast<std::int64_t>(evaluations_[slot]));
    findings.cut_weights.push_back(aggregate.weights[k % count]);
    findings.cut_points.insert(findings.cut_points.end(), point.begin(), point.end());
  }
}

// The oldest comes first. A state may hold more cuts than there is room for, or fewer.
void Cuts::checkpoint(Archive& archive) {
  archive.record("cuts", [&](Fields& fields) {
    const Index capacity = values_.size();
    Index kept = size();
    fields.count(added_, std::numeric_limits<Index>::max() / 2);
    fields.count(kept, added_);
    if (capacity == 0 && fields.reading()) {
      fields.take(fields.words_left());
      added_ = kept = 0;
    }
    if (kept < capacity) added_ = kept;
    for (Index k = added_ - kept; k < added_; ++k) {
      const Index slot = k % capacity;
      fields(evaluations_[slot], values_[slot]);
      fields.numbers(&points_(0, slot), points_.rows());
      fields.numbers(&slopes_(0, slot), slopes_.rows());
    }
  });
}

}  // namespace ravine
