// With eₖ the amount by which cut k falls short of the best value at the best point, a mix with
// weights λ and slope s = Σλₖgₖ leaves the gap eᵀλ + Σⱼ|sⱼ|·rⱼ. Here rⱼ is the room that the box
// leaves downhill in coordinate j. The best λ solves a linear programme. We minimise the 2-norm of
// the same terms, which needs only orthogonal steps and makes s vanish to rounding where it can.

#include "nonsmooth/cuts.hpp"

#include <algorithm>
#include <limits>

#include "linalg/nonnegative.hpp"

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

Cuts::Mix least_gap(MatrixIn slopes, const Vector& shortfalls, const std::vector<Row>& rows,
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

  Cuts::Mix mix;
  const double total = weights.sum();
  for (Index k = 0; k < cuts && std::isfinite(total); ++k) {
    if (weights[k] == 0) continue;
    mix.slots.push_back(k);
    mix.weights.push_back(weights[k] / total);
  }
  return mix;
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

Vector Cuts::slope(const Mix& mix) const {
  Vector s = Vector::Zero(slopes_.rows());
  for (std::size_t k = 0; k < mix.slots.size(); ++k) {
    add_multiple(s, mix.weights[k], slopes_.col(mix.slots[k]));
  }
  return s;
}

Cuts::Mix Cuts::highest(const Point& best) const {
  Index slot = 0;
  shortfalls(best).minCoeff(&slot);
  return {{slot}, {1}};
}

// A coordinate at a bound is left out until a mix gives it a slope of the wrong sign.
Cuts::Mix Cuts::mix(const Point& best, const Box& box, Monitor& monitor) const {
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
  Mix found = highest(best);
  for (int round = 0;; ++round) {
    const Mix next = least_gap(slopes_.leftCols(size()), errors, rows, monitor);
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

double Cuts::bound(const Mix& mix, const Vector& centre, const Box& box) const {
  const Vector s = slope(mix);
  Vector doubt = Vector::Zero(s.size());  // How far rounding may have moved each entry of s.
  double least = 0;
  for (std::size_t k = 0; k < mix.slots.size(); ++k) {
    const Index slot = mix.slots[k];
    const auto g = slopes_.col(slot).cwiseAbs();
    const double terms =
        std::abs(values_[slot]) + g.dot(points_.col(slot).cwiseAbs() + centre.cwiseAbs());
    least += mix.weights[k] * (value_at(slot, centre) - 8 * epsilon * terms);
    doubt += 4 * epsilon * mix.weights[k] * g;
  }
  for (Index j = 0; j < s.size(); ++j) {
    const double rising = s[j] + doubt[j];
    const double falling = s[j] - doubt[j];
    least += std::min(rising > 0 ? rising * (box.lower[j] - centre[j]) : 0,
                      falling < 0 ? falling * (box.upper[j] - centre[j]) : 0);
  }
  return std::isnan(least) ? -infinity : least;
}

bool Cuts::contradicted(const Mix& mix, const Vector& centre, double slack) const {
  const Vector s = slope(mix);
  double level = 0;
  for (std::size_t k = 0; k < mix.slots.size(); ++k) {
    level += mix.weights[k] * value_at(mix.slots[k], centre);
  }
  for (Index k = 0; k < size(); ++k) {
    const double rise = s.dot(points_.col(k) - centre);
    if (level + rise - values_[k] > slack + 1e-9 * std::abs(rise)) return true;
  }
  return false;
}

void Cuts::report(const Mix& mix, Result& result) const {
  const Index oldest = added_ % size();
  const Index count = std::ssize(mix.slots);
  const Index first = std::ranges::lower_bound(mix.slots, oldest) - mix.slots.begin();
  for (Index k = first; k < first + count; ++k) {
    const Index slot = mix.slots[k % count];
    const auto point = points_.col(slot);
    result.cut_indices.push_back(static_cast<std::int64_t>(evaluations_[slot]));
    result.cut_weights.push_back(mix.weights[k % count]);
    result.cut_points.insert(result.cut_points.end(), point.begin(), point.end());
  }
}

void Cuts::transfer(Archive& archive) {
  archive.count(added_, values_.size() > 0 ? std::numeric_limits<Index>::max() / 2 : 0);
  archive(values_, evaluations_);
  archive.numbers(points_.data(), points_.rows() * size());
  archive.numbers(slopes_.data(), slopes_.rows() * size());
}

}  // namespace ravine
