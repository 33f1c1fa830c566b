#include "proximal/model.hpp"

#include <Eigen/LU>
#include <algorithm>
#include <cmath>
#include <utility>

namespace ravine::proximal {
namespace {

/// So many rows of a few vectors stay in the cache, and so many of all the pairs.
constexpr Index block_rows = 4096;
constexpr Index gathered_rows = 136;
/// Of the pairs. Older ones may come from a far steeper place.
constexpr Index latest = 3;

bool is_free(std::uint8_t piece) { return piece % 2 == 0; }

void add_overlaps(Matrix& sum, MatrixIn a, MatrixIn b) {
  sweeps().add_overlaps({sum.data(), sum.rows(), sum.cols(), sum.rows()}, as_columns(a),
                        as_columns(b));
}

/// The sum of wwᵀ over some rows wᵀ, which it gathers into blocks.
class RowGram {
 public:
  RowGram(Index most_rows, Index width)
      : rows_(std::min(most_rows, gathered_rows), width), sum_(Matrix::Zero(width, width)) {}

  void add(const auto& row) {
    if (count_ == rows_.rows()) flush();
    rows_.row(count_++) = row;
  }
  const Matrix& sum() {
    flush();
    return sum_;
  }

 private:
  void flush() {
    if (count_ > 0) add_overlaps(sum_, rows_.topRows(count_), rows_.topRows(count_));
    count_ = 0;
  }

  Matrix rows_;
  Matrix sum_;
  Index count_ = 0;
};

}  // namespace

void Model::restart(double t) {
  pairs_.forget();
  is_new_ = false;
  t_ = std::min(t, std::numeric_limits<double>::max());
}

void Model::restart(const Scaling& scaling) {
  units_ = scaling.units;
  restart(scaling.t);
}

bool Model::learn(Secant& way) {
  auto& [s, y, s_length, y_length, sy] = way;
  if (units_.size() > 0) {
    s.array() /= units_.array();
    y.array() *= units_.array();
    s_length = norm(s);
    y_length = norm(y);
  }
  const double short_step = sy / y_length / y_length;
  if (!std::isnormal(short_step) || !std::isnormal(s_length) || !std::isnormal(y_length) ||
      !pairs_.remember({s, s_length, 1 / s_length}, {y, y_length, 1 / y_length}, sy))
    return false;
  const Index slot = pairs_.slot(0);
  short_steps_.conservativeResize(pairs_.size());
  short_steps_[slot] = short_step;
  // The variables that are held have no say in the length of the others' steps.
  const double moved = pairs_.y(slot)
                           .cwiseAbs()
                           .cwiseMin(pairs_.s(slot).cwiseAbs() / (epsilon * epsilon))
                           .squaredNorm();
  t_ = short_step / moved;
  return is_new_ = true;
}

double Model::most_worth(const Vector& slopes, const Vector& sizes) const {
  const bool has_units = units_.size() > 0;
  const Eigen::ArrayXd scaled = has_units ? slopes.cwiseProduct(units_) : slopes;
  const Eigen::ArrayXd ranges = has_units ? sizes.cwiseQuotient(units_) : sizes;
  Eigen::ArrayXd worth = (scaled > 0).select(Vector::Constant(slopes.size(), infinity), 0);
  for (Index age = 0; age < std::min(latest, pairs_.size()); ++age) {
    const Index k = pairs_.slot(age);
    const auto y = pairs_.y(k).array().abs();
    // By Cauchy and Schwarz, the curvature along variable j is at least yⱼ²/sᵀy.
    const auto ratios = scaled / y.max(std::numeric_limits<double>::min());
    worth = worth.min(ratios * (ratios * (short_steps_[k] / 2)).max((ranges * y).maxCoeff()));
  }
  return worth.maxCoeff();
}

double Model::least_variation(const Vector& sizes) const {
  const Vector scaled = units_.size() > 0 ? sizes.cwiseQuotient(units_) : sizes;
  double variation = 0;
  for (Index age = 0; age < std::min(latest, pairs_.size()); ++age) {
    const Index k = pairs_.slot(age);
    const double reach = pairs_.y(k).cwiseAbs().dot(scaled);
    variation = std::max(variation, reach * (reach / short_steps_[k]) / 2);
  }
  return variation;
}

Matrix Model::middle() const {
  Matrix k = Matrix::Zero(2 * pairs_.size(), 2 * pairs_.size());
  for (Index age = 0; age < pairs_.size(); ++age) {
    const Index i = pairs_.slot(age);
    k(2 * i, 2 * i) = with_steps_(2 * i, i);
    k(2 * i + 1, 2 * i + 1) = -short_steps_[i] / t_;
    for (Index older = age + 1; older < pairs_.size(); ++older) {
      for (const Index row : {2 * pairs_.slot(older), 2 * pairs_.slot(older) + 1})
        k(row, 2 * i) = k(2 * i, row) = with_steps_(row, i);
    }
  }
  return k;
}

// Only the rows that have changed are read, unless starting afresh is no more work.
void Model::follow_pieces() {
  constexpr Index run = 64;  // Most runs of pieces are unchanged, and are compared at once.
  const auto w = pairs_.all();
  const Index n = w.rows();
  last_.pieces.resize(n, Step::at_zero);
  const std::uint8_t* now = step_.pieces.data();
  const std::uint8_t* before = last_.pieces.data();
  changed_.clear();
  for (Index first = 0; first < n; first += run) {
    const Index end = std::min(first + run, n);
    if (std::equal(now + first, now + end, before + first)) continue;
    for (Index j = first; j < end; ++j) {
      if (now[j] != before[j]) changed_.push_back(j);
    }
  }
  gram_.conservativeResizeLike(Matrix::Zero(w.cols(), w.cols()));
  if (changed_.empty()) return;
  RowGram freed(std::ssize(changed_), w.cols());
  if (std::count_if(now, now + n, is_free) <= std::ssize(changed_)) {
    for (Index j = 0; j < n; ++j) {
      if (is_free(now[j])) freed.add(w.row(j));
    }
    gram_ = freed.sum();
    return;
  }
  RowGram held(std::ssize(changed_), w.cols());
  for (const Index j : changed_) {
    if (is_free(now[j]) != is_free(before[j])) (is_free(now[j]) ? freed : held).add(w.row(j));
  }
  gram_ += freed.sum() - held.sum();
}

// A new pair's products share the pass.
Vector Model::overlaps() {
  const auto w = pairs_.all();
  if (units_.size() > 0) shifted_ = step_.d.cwiseQuotient(units_);
  const Vector& d = units_.size() > 0 ? shifted_ : step_.d;
  Matrix sums = Matrix::Zero(w.cols(), is_new_ ? 4 : 1);
  if (!std::exchange(is_new_, false)) {
    sweeps().add_dots(as_columns(w), d.data(), sums.data());
    return sums / t_;
  }
  const Index slot = pairs_.slot(0);
  block_.resize(std::min(block_rows, w.rows()), sums.cols());
  for (Index first = 0; first < w.rows(); first += block_rows) {
    const Index count = std::min(block_rows, w.rows() - first);
    auto rows = block_.topRows(count);
    rows.col(0) = d.segment(first, count);
    rows.col(1) = pairs_.s(slot).segment(first, count);
    const std::uint8_t* pieces = &step_.pieces[first];
    double* mask = rows.col(3).data();
    for (Index i = 0; i < count; ++i) mask[i] = 1 - pieces[i] % 2;
    rows.col(2) = rows.col(3).cwiseProduct(rows.col(1));
    rows.col(3).array() *= pairs_.y(slot).segment(first, count).array();
    add_overlaps(sums, w.middleRows(first, count), rows);
  }
  with_steps_.conservativeResizeLike(Matrix::Zero(w.cols(), pairs_.size()));
  with_steps_.col(slot) = sums.col(1);
  gram_.middleCols(2 * slot, 2) = sums.rightCols(2);
  gram_.middleRows(2 * slot, 2) = sums.rightCols(2).transpose();
  return sums.col(0) / t_;
}

// Without groups, a variable that stays on its piece has moved as the Gram matrix says.
Vector Model::overlaps_after(const Vector& p, const Vector& change, const Matrix& old_gram) {
  constexpr Index gathering_cost = 16;  // Of a row, beside its share in a pass.
  const auto w = pairs_.all();
  if (!kinks_.groups().empty() || gathering_cost * std::ssize(changed_) > w.rows())
    return overlaps();
  Vector now = p + old_gram * change;
  Vector row(w.cols());
  for (const Index j : changed_) {
    row = w.row(j);
    const double moved = (step_.d[j] - last_.d[j]) / (units_.size() > 0 ? units_[j] : 1) / t_;
    add_multiple(now, moved - (is_free(last_.pieces[j]) ? dot(row, change) : 0), row);
  }
  return now;
}

// A group that has lost the share τ has the derivative (1 − τ)I + τuuᵀ, for its direction u.
Matrix Model::gram_of_groups(const Vector& x) const {
  const auto w = pairs_.all();
  RowGram gram(kinks_.groups().empty() ? 0 : w.rows(), w.cols());
  Eigen::RowVectorXd along(w.cols());
  const auto z = [&](Index j) { return x[j] + step_.d[j]; };
  for (Index k = 0; k < step_.shrinkages.size(); ++k) {
    const double share = step_.shrinkages[k];
    if (share == 1) continue;
    const Group& group = kinks_.groups()[k];
    const double length = length_of(group, z);
    along.setZero();
    for (const Index j : group.variables) {
      if (step_.pieces[j] != Step::in_group) continue;
      gram.add(std::sqrt(1 - share) * w.row(j));
      if (length > 0) along += z(j) / length * w.row(j);
    }
    gram.add(std::sqrt(share) * along);
  }
  return gram.sum();
}

void Model::step_for(const Vector& alpha, const Vector& x, const Vector& g) {
  const bool is_shifted = !alpha.isZero(0);
  if (is_shifted) {
    assign(shifted_, g);
    if (units_.size() > 0) shifted_.array() *= units_.array();
    const Vector negated = -alpha;
    sweeps().add_columns(as_columns(pairs_.all()), negated.data(), shifted_.data());
    if (units_.size() > 0) shifted_.array() /= units_.array();
  }
  std::swap(step_, last_);
  kinks_.step(x, is_shifted ? shifted_ : g, t_, units_, step_);
  monitor_.poll();
  follow_pieces();
}

const Vector& Model::minimize(const Vector& x, const Vector& g) {
  constexpr int most_steps = 30;
  constexpr int full_steps = 6;    // Newton's method can cycle, so later steps are damped.
  constexpr double enough = 0.01;  // Of the model's fall, as when its residual has fallen tenfold.
  if (pairs_.empty()) {
    kinks_.step(x, g, t_, units_, step_);
    return step_.d;
  }
  Vector alpha = Vector::Zero(2 * pairs_.size());
  step_for(alpha, x, g);
  Vector p = overlaps();
  const Matrix k = middle();
  const Eigen::PartialPivLU<Matrix> factors(k);
  Vector best = alpha;
  double least = 0;
  double damping = 1;
  for (int count = 0; count < most_steps; ++count) {
    const Matrix gram = gram_ + gram_of_groups(x);
    Vector correction = Eigen::PartialPivLU<Matrix>(k - gram).solve(p - k * alpha);
    if (count > 0) {
      const Vector matching = factors.solve(p);
      const double slope = dot(g, step_.d) + kinks_.change(x, step_.d);
      const double length = units_.size() > 0 ? norm(step_.d.cwiseQuotient(units_)) : norm(step_.d);
      const double value = slope + (length / t_ * length - dot(t_ * p, matching)) / 2;
      const double gain = dot(t_ * (matching - alpha), gram * correction) / 2;
      if (slope < 0 && value < least) {
        least = value;
        best = alpha;
      } else if (count >= full_steps) {
        damping = std::max(damping / 2, 1.0 / most_steps);
      }
      if (value < 0 && std::abs(gain) <= -enough * value) break;
    }
    if (!correction.allFinite()) break;
    alpha += correction *= damping;
    step_for(alpha, x, g);
    if (changed_.empty() && damping == 1 && kinks_.groups().empty()) return step_.d;
    p = overlaps_after(p, correction, gram);
  }
  if (best != alpha) step_for(best, x, g);
  return step_.d;
}

}  // namespace ravine::proximal
