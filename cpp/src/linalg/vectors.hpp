#pragma once

// Eigen's types, and the vector operations that matter for speed. Eigen's own expressions are
// compiled for the baseline instruction set; these run on the sweeps.

#include <Eigen/Core>
#include <cmath>
#include <limits>
#include <span>

#include "base/machine.hpp"
#include "kernels/steps.hpp"
#include "kernels/sweeps.hpp"

namespace ravine {

using Vector = Eigen::VectorXd;
using Matrix = Eigen::MatrixXd;
using VectorIn = const Eigen::Ref<const Vector>&;
using MatrixIn = const Eigen::Ref<const Matrix>&;

constexpr double epsilon = std::numeric_limits<double>::epsilon();
constexpr double infinity = std::numeric_limits<double>::infinity();

/// The relative error that rounding leaves in a sum, a product or a decomposition of size n.
inline double rounding(Index n) { return epsilon * (4 + std::sqrt(static_cast<double>(n))); }

inline Eigen::Map<const Vector> as_vector(std::span<const double> numbers) {
  return {numbers.data(), std::ssize(numbers)};
}

/// A span of an Eigen vector, which is writable if the vector is.
auto as_span(auto& vector) {
  return std::span(vector.data(), static_cast<std::size_t>(vector.size()));
}

inline Columns<const double> as_columns(MatrixIn matrix) {
  return {matrix.data(), matrix.rows(), matrix.cols(), matrix.outerStride()};
}

/// Resizes v, and asks for huge pages if it is long.
inline void make_room(Vector& v, Index n) {
  if (v.size() == n) return;
  v.resize(n);
  prefer_huge_pages(v.data(), n * sizeof(double));
}

/// y ← x, for vectors that may be long.
inline void assign(Vector& y, VectorIn x) {
  make_room(y, x.size());
  y = x;
}

inline double dot(VectorIn x, VectorIn y) { return sweeps().dot(x.size(), x.data(), y.data()); }
inline double norm(VectorIn x) { return norm(x.size(), x.data()); }
inline double normalize(Vector& x) { return normalize(x.size(), x.data()); }

/// z ← ax + by, returning ‖z‖². z may be x or y.
inline double combine(double a, VectorIn x, double b, VectorIn y, Vector& z) {
  make_room(z, x.size());
  return sweeps().combine(x.size(), a, x.data(), b, y.data(), z.data());
}

/// z ← ax + by, scaled to length 1. Returns the length that it had.
inline double unit_combination(double a, VectorIn x, double b, VectorIn y, Vector& z) {
  make_room(z, x.size());
  return unit_combination(x.size(), a, x.data(), b, y.data(), z.data());
}

/// y ← y + ax, returning ‖y‖².
inline double add_multiple(Vector& y, double a, VectorIn x) { return combine(1, y, a, x, y); }

/// Takes from v its part along the unit vector x, and returns that part's length, with its sign.
inline double remove_part(Vector& v, VectorIn x) {
  const double part = dot(v, x);
  add_multiple(v, -part, x);
  return part;
}

}  // namespace ravine
