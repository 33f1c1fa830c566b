#pragma once

#include <numbers>
#include <utility>

#include "linalg/dense/complex_pairs.hpp"
#include "manifolds/stiefel.hpp"

namespace ravine {

/// The complex n × k matrices X with XᴴX = I. They are the points of the real manifold for 2k
/// columns whose columns come in pairs, and its projections and curves keep the pairs.
class ComplexStiefel final : public Manifold {
 public:
  ComplexStiefel(Index k, TimesI turn, Poll poll)
      : k_(k), turn_(std::move(turn)), real_(2 * k, std::move(poll)) {}

  double project(const Vector& x, Vector& v) const override {
    Vector both = pairs(v);
    const double removed = real_.project(pairs(x), both);
    v = halves(both);
    return removed / std::numbers::sqrt2;
  }

  void aim(const Vector& x, const Vector& y) override {
    real_.aim(from_ = pairs(x), along_ = pairs(y));
  }

  void retract(const Vector& /*x*/, const Vector& /*y*/, double step, Vector& point,
               Vector& velocity) const override {
    real_.retract(from_, along_, step, point, velocity);
    point = halves(point);
    velocity = halves(velocity);
  }

  void correct_hessian(const Vector& x, const Vector& gradient, const Vector& v,
                       Vector& hv) const override {
    Vector both = pairs(hv);
    real_.correct_hessian(pairs(x), pairs(gradient), pairs(v), both);
    hv = halves(both);
  }

  [[nodiscard]] double least_part(const Vector& gradient, double length) const override {
    return real_.least_part(pairs(gradient), length);
  }
  [[nodiscard]] double longest_step() const override {
    return real_.longest_step() / std::numbers::sqrt2;
  }

 private:
  [[nodiscard]] Vector pairs(const Vector& x) const {
    return paired(Eigen::Map<const Matrix>(x.data(), x.size() / k_, k_), turn_).reshaped();
  }
  [[nodiscard]] Vector halves(const Vector& both) const {
    return unpaired(real_.matrix(both)).reshaped();
  }

  Index k_;
  TimesI turn_;
  Stiefel real_;
  Vector from_;
  Vector along_;
};

}  // namespace ravine
