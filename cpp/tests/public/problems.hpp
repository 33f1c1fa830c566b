#pragma once

#include <doctest/doctest.h>

#include <Eigen/Core>
#include <cmath>
#include <ravine/ravine.hpp>
#include <span>
#include <vector>

namespace problems {

inline doctest::Approx near(double value, double tolerance = 1e-9) {
  return doctest::Approx(value).epsilon(tolerance);
}

inline Eigen::Map<const Eigen::VectorXd> vector(std::span<const double> numbers) {
  return {numbers.data(), std::ssize(numbers)};
}

/// The reflection in an irregular vector, which is orthogonal, symmetric and dense.
inline Eigen::MatrixXd reflection(Eigen::Index n) {
  const Eigen::VectorXd v = Eigen::ArrayXd::LinSpaced(n, 1, 50).sin().matrix().normalized();
  return Eigen::MatrixXd::Identity(n, n) - 2 * v * v.transpose();
}

/// A dense problem with the eigenvalues −3, 1, 5 and more in (1, 5], whose least value on the unit
/// sphere is −3: a hard case.
struct HardCase {
  Eigen::MatrixXd a;
  Eigen::VectorXd b;

  explicit HardCase(Eigen::Index n) {
    Eigen::VectorXd values = Eigen::VectorXd::LinSpaced(n, 1, 5);
    values.head(3) << -3, 1, 5;
    const Eigen::MatrixXd q = reflection(n);
    a = q * values.asDiagonal() * q;
    b = 2 * q.col(1) + 4 * q.col(2);
  }
};

/// Lukashevich's example, with six stationary points on the unit sphere.
inline ravine::Quadratic example() {
  static const std::vector<double> a{100, 0, 0, 0, -70, 0, 0, 0, -15};
  return ravine::Quadratic({a.data(), 3}, std::vector{-50.0, -20.0, -10.0});
}

/// 1 + Σ (i + 1)|xᵢ − 1|.
inline double kinked(std::span<const double> x, std::span<double> g) {
  double value = 1;
  for (std::size_t i = 0; i < x.size(); ++i) {
    g[i] = std::copysign(static_cast<double>(i + 1), x[i] - 1);
    value += g[i] * (x[i] - 1);
  }
  return value;
}

}  // namespace problems
