// Reflections keep the chosen columns of [A b] triangular. The rows below the triangle then hold
// the residual and what each other column could add, without the cancellation of forming Ax − b.
// The matrix is stored by rows, along which the rotations run, with b as its last column.

#include "qp/nonnegative.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>
#include <vector>

namespace ravine {
namespace {

class ActiveSet {
 public:
  ActiveSet(Matrix a, Vector b)
      : count_(a.cols()),
        rows_(count_ + 1, a.rows()),
        lengths_(count_),
        squares_(count_),
        x_(Vector::Zero(count_)),
        order_(count_),
        b_length_(norm(b)) {
    std::iota(order_.begin(), order_.end(), 0);
    for (Index j = 0; j < count_; ++j) {
      lengths_[j] = normalize(a.rows(), a.col(j).data());
      squares_[j] = dot(a.col(j), a.col(j));
    }
    measured_ = squares_;
    normalize(b);
    rows_ << a.transpose(), b.transpose();
  }

  /// Takes in the column that lowers the residual most. Returns false if none does.
  bool choose() {
    if (chosen_ == rows_.cols()) return false;
    const Vector along = products(below(count_));
    Index best = -1;
    double best_square = 0;  // Of the gain.
    for (Index j = chosen_; j < count_; ++j) {
      if (squares_[j] < cancelled * measured_[j]) measure();
      const double signed_square = along[j - chosen_] * std::abs(along[j - chosen_]);
      if (signed_square > best_square * squares_[j] && squares_[j] > independent * independent) {
        best = j;
        best_square = signed_square / squares_[j];
      }
    }
    if (!(best_square > epsilon * epsilon)) return false;
    rows_.row(chosen_).swap(rows_.row(best));
    std::swap(order_[chosen_], order_[best]);
    squares_[best] = squares_[chosen_];
    measured_[best] = measured_[chosen_];
    reflect();
    squares_ -= rows_.col(chosen_++).head(count_).cwiseAbs2();
    return true;
  }

  /// Moves x towards the least-squares solution on the chosen columns. Returns true if it gets
  /// there, and otherwise drops the column whose entry came down to 0.
  bool advance() {
    Vector goal(chosen_);
    for (Index i = chosen_ - 1; i >= 0; --i) {
      const double known = sweeps().dot(chosen_ - i - 1, &rows_(i + 1, i), goal.data() + i + 1);
      goal[i] = (rows_(count_, i) - known) / rows_(i, i);
    }
    Index blocking = -1;
    double share = 1;
    for (Index j = 0; j < chosen_; ++j) {
      if (goal[j] < 0 && x_[j] <= share * (x_[j] - goal[j])) {
        blocking = j;
        share = x_[j] / (x_[j] - goal[j]);
      }
    }
    x_.head(chosen_) = ((1 - share) * x_.head(chosen_) + share * goal).cwiseMax(0);
    if (blocking >= 0) drop(blocking);
    return blocking < 0;
  }

  [[nodiscard]] Vector solution() const {
    Vector x = Vector::Zero(count_);
    for (Index j = 0; j < chosen_; ++j) x[order_[j]] = x_[j] * (b_length_ / lengths_[order_[j]]);
    return x;
  }

 private:
  static constexpr double independent = 50 * epsilon;
  /// A square that subtractions have brought down to this share of itself has lost its digits.
  static constexpr double cancelled = 1e-10;

  /// A column's part below the triangle.
  [[nodiscard]] Vector below(Index j) const { return rows_.row(j).tail(rows_.cols() - chosen_); }

  /// Of v with those parts, for the columns that are not chosen.
  [[nodiscard]] Vector products(const Vector& v) const {
    Vector found = Vector::Zero(count_ + 1 - chosen_);
    sweeps().add_columns(as_columns(rows_.bottomRightCorner(found.size(), v.size())), v.data(),
                         found.data());
    return found;
  }

  void measure() {
    const Index open = count_ - chosen_;
    squares_.setZero();
    for (Index i = chosen_; i < rows_.cols(); ++i)
      squares_.tail(open) += rows_.col(i).segment(chosen_, open).cwiseAbs2();
    measured_ = squares_;
  }

  void reflect() {
    Vector normal = below(chosen_);
    normal[0] += std::copysign(norm(normal), normal[0]);
    normalize(normal);
    const Vector twice = -2 * products(normal);
    sweeps().add_rank_one({&rows_(chosen_, chosen_), twice.size(), normal.size(), rows_.rows()},
                          twice.data(), normal.data());
    rows_.row(chosen_).tail(normal.size() - 1).setZero();
  }

  /// The column goes behind the chosen ones, and rotations of neighbouring rows mend the triangle.
  void drop(Index column) {
    const auto move_back = [&](auto* entries) {
      const auto moved = entries[column];
      *std::copy(entries + column + 1, entries + chosen_, entries + column) = moved;
    };
    x_[column] = 0;
    move_back(x_.data());
    move_back(order_.data());
    for (Index i = 0; i < chosen_; ++i) move_back(&rows_(0, i));
    --chosen_;
    for (Index i = column; i < chosen_; ++i) {
      const double length = std::hypot(rows_(i, i), rows_(i, i + 1));
      const double cosine = rows_(i, i) / length;
      const double sine = rows_(i, i + 1) / length;
      const Link rotation{cosine, sine, -sine, cosine};
      sweeps().chain({&rows_(i, i), count_ + 1 - i, 1, 0}, 0, &rotation, &rows_(i, i + 1));
      rows_(i, i + 1) = 0;
    }
    squares_[chosen_] = measured_[chosen_] = 0;
    squares_ += rows_.col(chosen_).head(count_).cwiseAbs2();
    measured_ = measured_.cwiseMax(squares_);
  }

  Index count_;
  Matrix rows_;
  Vector lengths_;
  Vector squares_;   // Of the parts below the triangle,
  Vector measured_;  // and the most that each has been since it was measured.
  Vector x_;
  std::vector<Index> order_;
  Index chosen_ = 0;
  double b_length_;
};

}  // namespace

Vector nonnegative_least_squares(Matrix a, Vector b, const std::function<void()>& poll) {
  const Index most_steps = 20 + 5 * std::min(a.rows(), a.cols());  // Rounding could make it cycle.
  ActiveSet set(std::move(a), std::move(b));
  for (Index step = 0; step < most_steps && set.choose(); ++step) {
    do {
      poll();
    } while (!set.advance());
  }
  return set.solution();
}

}  // namespace ravine
