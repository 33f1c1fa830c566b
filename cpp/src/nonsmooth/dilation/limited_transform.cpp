// B = I + LRᵀ, with a column of L and of R for each stretch.

#include <algorithm>

#include "linalg/dense/bands.hpp"
#include "nonsmooth/dilation/transform.hpp"

namespace ravine {
namespace {

class LimitedTransform final : public Transform {
 public:
  LimitedTransform(Index n, Index memory)
      : Transform(n, 1, 1), left_(n, memory), right_(n, memory), factors_(memory) {}

  void reset() override { count_ = 0; }

  void round_trip(VectorIn g, MappedVector& out) override {
    out.u.setZero();
    add_product(right_, left_, g.data(), out.u.data());
    out.images = out.u += g;
    add_product(left_, right_, out.u.data(), out.images.data());
  }

  void stretch(const MappedVector& axis, double factor) override {
    MappedVector& v = carried(0);
    const double along = dot(axis.u, v.u);
    add_multiple(v.u, (factor - 1) * along, axis.u);
    v.images += (factor * factor - 1) * along * axis.images;
    append(axis.u, axis.image(), factor);
  }

  // Halves a full memory. Each stretch, with its factor β, has taken vvᵀ from BBᵀ, where v is its
  // column of L times √((1 + β)/(1 − β)). So the leading singular vectors of those v are the
  // directions that B contracts most, which are the ones across lasting kinks. B begins again with
  // them alone.
  bool prepare(Monitor& monitor) override {
    if (count_ < factors_.size()) return false;
    const Poll poll = [&] { monitor.poll(); };
    const Vector weights = ((1 + factors_.array()) / (1 - factors_.array())).sqrt();
    const Spectrum spectrum = decompose(weights.asDiagonal() * transpose_times(left_, left_, poll) *
                                        weights.asDiagonal());
    const Index kept = count_ / 2;
    const Matrix combinations = weights.asDiagonal() * spectrum.vectors.rightCols(kept);
    Matrix directions(n_, kept);
    by_bands(n_, count_, poll,
             [&](auto band) { band(directions) = times(band(left_), combinations); });
    reset();
    for (Index k = 0; k < kept; ++k) {
      const double loss = spectrum.values.tail(kept)[k];
      if (!(loss > 1e-3)) continue;
      auto axis = directions.col(k);
      normalize(n_, axis.data());
      // Each fades a little, so that a kink that is left behind does not block the way for ever.
      append(axis, axis, std::pow(std::max(1 - loss, 1e-12), 0.5 * 0.9));
    }
    return true;
  }

  Vector measure_rows() override { return Vector::Ones(n_); }

  void checkpoint(Archive& archive) override {
    archive.record("B.stretches", [&](Fields& fields) {
      fields.count(count_, factors_.size());
      fields.numbers(factors_.data(), count_);
      for (Matrix* side : {&left_, &right_}) fields.numbers(side->data(), n_ * count_);
    });
  }

 private:
  void append(VectorIn axis, VectorIn image, double factor) {
    left_.col(count_) = (factor - 1) * image;
    right_.col(count_) = axis;
    factors_[count_++] = factor;
  }

  /// y ← y + PQᵀx.
  void add_product(const Matrix& p, const Matrix& q, const double* x, double* y) const {
    Vector weights = Vector::Zero(count_);
    sweeps().add_dots(as_columns(q.leftCols(count_)), x, weights.data());
    sweeps().add_columns(as_columns(p.leftCols(count_)), weights.data(), y);
  }

  Matrix left_;
  Matrix right_;
  Vector factors_;
  Index count_ = 0;
};

}  // namespace

std::unique_ptr<Transform> make_limited_transform(Index n, Index memory) {
  return std::make_unique<LimitedTransform>(n, memory);
}

}  // namespace ravine
