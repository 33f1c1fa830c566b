#pragma once

#include <utility>

#include "linalg/dense/orthonormal.hpp"
#include "manifolds/manifold.hpp"
#include "run/monitor.hpp"

namespace ravine {

/// The n × k matrices X with XᵀX = I, each as a vector of its columns. Its curves are those of the
/// polar retraction, X(s) = (X + sY)(I + s²YᵀY)^(−½).
class Stiefel final : public Manifold {
 public:
  Stiefel(Index k, Poll poll) : k_(k), poll_(std::move(poll)) {}

  double project(const Vector& x, Vector& v) const override;
  void aim(const Vector& x, const Vector& y) override;
  void retract(const Vector& x, const Vector& y, double step, Vector& point,
               Vector& velocity) const override;
  void correct_hessian(const Vector& x, const Vector& gradient, const Vector& v,
                       Vector& hv) const override;
  [[nodiscard]] double least_part(const Vector& gradient, double /*length*/) const override;
  [[nodiscard]] double longest_step() const override;

  [[nodiscard]] Eigen::Map<const Matrix> matrix(const Vector& x) const {
    return {x.data(), x.size() / k_, k_};
  }

 private:
  [[nodiscard]] Eigen::Map<Matrix> writable(Vector& x) const {
    return {x.data(), x.size() / k_, k_};
  }

  Index k_;
  Poll poll_;
  Spectrum gram_;  // Of YᵀY.
};

/// A start with more numbers takes noticeably long to get its value.
constexpr Index huge_start = 1'000'000;

/// Polls the monitor, but lets a start of that many numbers get its value unless it is huge.
Poll poll_after_start(Monitor& monitor, Index size);

}  // namespace ravine
