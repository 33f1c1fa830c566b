// A face of the simplex is held as a first column w₀ and a QR factorisation of the differences
// wᵢ − w₀. The Gram matrix is never formed, so m may be far above n and no digits are squared away.

#include "qp/simplex_programme.hpp"

#include <Eigen/Jacobi>
#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>
#include <vector>

namespace ravine {
namespace {

class Face {
 public:
  Face(const Matrix& w, const Vector& f)
      : w_(w),
        f_(f),
        lengths_(w.colwise().norm()),
        weights_(Vector::Zero(f.size())),
        q_(w.rows(), std::min(w.rows(), w.cols())),
        r_(q_.cols(), q_.cols()) {}

  [[nodiscard]] const Vector& weights() const { return weights_; }

  /// Takes in a column with that weight, unless it depends on the members.
  void seed(Index i, double weight) {
    if (!append(i)) weights_[i] = weight;
  }

  /// Takes in a column whose constraint is violated. If it depends on the members, moving weight to
  /// it leaves Wλ as it is and raises fᵀλ, so that goes on until a member drops out.
  void enter(Index i) {
    while (const auto combination = append(i)) {
      weights_[i] += advance(-*combination, infinity);
    }
  }

  /// Moves to the best weights on the face, dropping the members that stand in the way. Returns u.
  Vector optimize() {
    while (true) {
      weights_ /= weights_.sum();
      const Index k = rank();
      Vector v = Vector::Zero(w_.rows());
      for (const Index i : members_) add_multiple(v, weights_[i], w_.col(i));
      Vector rises(k);
      for (Index j = 0; j < k; ++j) rises[j] = f_[members_[j + 1]] - f_[members_[0]];
      const Vector wanted = transpose_divide(r_.topLeftCorner(k, k), rises);
      const Vector present = project_out(v);
      if (norm(v) <= 2 * epsilon * dot(lengths_, weights_)) v.setZero();  // It is only rounding.

      advance(spread(wanted - present, 0), 1);
      // Unlike −Wλ, this levels the members to full precision when Wλ cancels.
      if (rank() == k) return -v - times(q_.leftCols(k), wanted);
    }
  }

  /// The column that most exceeds the members' level at u by more than rounding, or −1.
  [[nodiscard]] Index most_violated(const Vector& u, const std::vector<bool>& barred) const {
    const Vector levels = f_ + transpose_times(w_, u);
    const Vector noise = 8 * epsilon * (f_.cwiseAbs() + norm(u) * lengths_);
    Index worst = -1;
    double level = infinity;
    for (const Index i : members_) level = std::min(level, levels[i] + noise[i]);
    for (Index i = 0; i < levels.size(); ++i) {
      if (levels[i] - noise[i] > level && weights_[i] == 0 && !barred[i]) {
        level = levels[i] - noise[i];
        worst = i;
      }
    }
    return worst;
  }

 private:
  [[nodiscard]] Index rank() const { return std::ssize(members_) - 1; }

  /// Takes from v its part in the range of Q, and returns that part's coordinates.
  Vector project_out(Vector& v) const {
    Vector total = Vector::Zero(rank());
    for (int pass = 0; pass < 2; ++pass) {
      const Vector part = transpose_times(q_.leftCols(rank()), v);
      v -= times(q_.leftCols(rank()), part);
      total += part;
    }
    return total;
  }

  /// The members' coefficients that add up to `sum`, from coordinates along Q.
  [[nodiscard]] Vector spread(const Vector& coordinates, double sum) const {
    Vector all(rank() + 1);
    all.tail(rank()) = divide(r_.topLeftCorner(rank(), rank()), coordinates);
    all[0] = sum - all.tail(rank()).sum();
    return all;
  }

  /// Makes the column a member, or returns it as an affine combination of the members.
  std::optional<Vector> append(Index i) {
    if (!members_.empty()) {
      const Index k = rank();
      Vector rest = w_.col(i) - w_.col(members_[0]);
      const Vector coordinates = project_out(rest);
      const double length = normalize(rest);
      if (k == q_.cols() || !(length > 16 * epsilon * (lengths_[i] + lengths_[members_[0]]))) {
        return spread(coordinates, 1);
      }
      q_.col(k) = rest;
      r_.col(k).head(k) = coordinates;
      r_(k, k) = length;
    }
    members_.push_back(i);
    return std::nullopt;
  }

  /// Changes the members' weights by at most `limit` times `change`, and drops the first to reach
  /// zero. Returns the multiple.
  double advance(const Vector& change, double limit) {
    Index blocking = std::isinf(limit) ? 0 : -1;
    for (Index j = 0; j <= rank(); ++j) {
      if (change[j] < 0 && weights_[members_[j]] <= -change[j] * limit) {
        limit = weights_[members_[j]] / -change[j];
        blocking = j;
      }
    }
    for (Index j = 0; j <= rank(); ++j) {
      weights_[members_[j]] = std::max(0.0, weights_[members_[j]] + limit * change[j]);
    }
    if (blocking >= 0) drop(blocking);
    return limit;
  }

  void drop(Index place) {
    const Index k = rank();
    weights_[members_[place]] = 0;
    members_.erase(members_.begin() + place);
    // The next member becomes w₀, and its difference, which is along q₀, comes off the others.
    if (place == 0 && k > 1) r_.row(0).segment(1, k - 1).array() -= r_(0, 0);
    const Index first = std::max<Index>(place - 1, 0);
    for (Index j = first; j + 1 < k; ++j) r_.col(j).head(j + 2) = r_.col(j + 1).head(j + 2);
    for (Index j = first; j + 1 < k; ++j) {
      Eigen::JacobiRotation<double> rotation;
      rotation.makeGivens(r_(j, j), r_(j + 1, j));
      r_.middleCols(j, k - 1 - j).applyOnTheLeft(j, j + 1, rotation.adjoint());
      q_.applyOnTheRight(j, j + 1, rotation);
    }
  }

  const Matrix& w_;
  const Vector& f_;
  Vector lengths_;
  Vector weights_;
  std::vector<Index> members_;
  Matrix q_;
  Matrix r_;
};

/// The columns with a positive weight, the heaviest first.
std::vector<Index> support(const Vector& weights) {
  std::vector<Index> order;
  for (Index i = 0; i < weights.size(); ++i) {
    if (weights[i] > 0) order.push_back(i);
  }
  std::ranges::sort(order, {}, [&](Index i) { return std::pair(-weights[i], i); });
  return order;
}

}  // namespace

SimplexSolution solve_on_simplex(const Matrix& w, const Vector& f, const Vector& start,
                                 const Poll& poll) {
  constexpr int most_entries = 8;  // A column that returns more often than this is cycling.
  Face face(w, f);
  for (const Index i : support(start)) {
    face.seed(i, start[i]);
    poll();
  }
  if (!(face.weights().sum() > 0)) {
    Index best = 0;
    (f - 0.5 * w.colwise().squaredNorm().transpose()).maxCoeff(&best);
    face.seed(best, 1);
  }

  std::vector<int> entries(f.size());
  std::vector<bool> barred(f.size());
  Vector u = face.optimize();
  for (Index i = 0; (i = face.most_violated(u, barred)) >= 0;) {
    face.enter(i);
    u = face.optimize();
    barred[i] = ++entries[i] > most_entries + w.rows() / 8;
    poll();
  }
  face.optimize();  // Once more, as iterative refinement of the weights.
  const Vector weights = face.weights() / face.weights().sum();
  const double value = dot(f, weights) - 0.5 * dot(u, u);
  return {weights, std::move(u), value};
}

}  // namespace ravine
