#pragma once

#include <functional>

#include "descent/manifold.hpp"
#include "linalg/lapack.hpp"
#include "linalg/random.hpp"

namespace ravine {

/// The n × k matrices X with XᵀX = I, each as a vector of its columns. Its curves are those of the
/// polar retraction, X(s) = (X + sY)(I + s²YᵀY)^(−½).
class Stiefel final : public Manifold {
 public:
  explicit Stiefel(Index k) : k_(k) {}

  double project(const Vector& x, Vector& v) const override;
  void aim(const Vector& x, const Vector& y) override;
  void move(const Vector& x, const Vector& y, double step, Vector& point,
            Vector& velocity) const override;
  [[nodiscard]] double least_part(const Vector& gradient, double /*length*/) const override;
  [[nodiscard]] double longest_step() const override;

  [[nodiscard]] Eigen::Map<const Matrix> matrix(const Vector& x) const {
    return {x.data(), x.size() / k_, k_};
  }

 private:
  Index k_;
  Spectrum gram_;  // Of YᵀY.
};

/// Makes the columns of `fresh` orthonormal to each other and to those of `basis`, in order, and
/// drops any that depend on the others. `poll` is called between the passes over them.
Matrix orthonormalize(Matrix fresh, MatrixIn basis, const std::function<void()>& poll = [] {});

/// A random n × k matrix with orthonormal columns.
Matrix random_frame(Index n, Index k, Random& random);

}  // namespace ravine
