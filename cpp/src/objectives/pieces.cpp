#include "objectives/pieces.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "base/checks.hpp"
#include "base/machine.hpp"
#include "linalg/operators/entrywise.hpp"

namespace ravine {
namespace {

/// The binary exponents of a length and a value at which the largest terms are of one size.
std::pair<int, int> natural_units(double a, double b, double c) {
  const auto exponent = [](double size) { return size > 0 ? std::logb(size) : -infinity; };
  const auto [ea, eb, ec] =
      std::array{a > 0 ? std::max(exponent(a), -1000.0) : -infinity, exponent(b), exponent(c)};
  double length = a > 0 ? std::max(eb - ea, std::floor((ec - ea) / 2)) : ec - eb;
  length = std::isfinite(length) ? std::clamp(length, -1000.0, 1000.0) : 0;
  const double value = std::max({ea + 2 * length, eb + length, ec});
  return {static_cast<int>(length), std::isfinite(value) ? static_cast<int>(value) : 0};
}

}  // namespace

Terms Terms::of(const MaxOfQuadratics& objective) {
  const Index m = objective.pieces();
  require_memory(64 * static_cast<double>(objective.b().size()), "The pieces' gradients",
                 "Use method 'ralg', which keeps one at a time.");
  Terms terms{{},
              {objective.matrix_of().begin(), objective.matrix_of().end()},
              Vector::Ones(m),
              0,
              Eigen::Map<const Matrix>(objective.b().data(), objective.size(), m),
              as_vector(objective.c())};
  for (const SymmetricMatrix& a : objective.matrices()) terms.matrices.push_back(&a.internal());
  return terms;
}

Pieces::Pieces(Terms terms, Monitor& monitor)
    : terms_(std::move(terms)),
      monitor_(monitor),
      magnitudes_(Vector::Constant(count(), terms_.ridge)),
      diagonals_(size(), std::ssize(matrices())) {
  for (Index k = 0; k < diagonals_.cols(); ++k) diagonals_.col(k) = matrices()[k]->diagonal();
  for (Index i = 0; i < count(); ++i) {
    const Index k = terms_.matrix_of[i];
    if (k < 0) continue;
    const double largest = matrices()[k]->bounds().largest;
    if (std::isnan(largest)) {
      refuse("A[", i, "] must be finite. With check=True, the entry is named.");
    }
    magnitudes_[i] += std::abs(terms_.factors[i]) * largest;
  }

  const auto [length, value] =
      natural_units(magnitudes_.maxCoeff(), b().cwiseAbs().maxCoeff(), c().cwiseAbs().maxCoeff());
  monitor.units().length = std::ldexp(1.0, length);
  monitor.units().value = Scale(1, value);
  const auto rescale = [](auto& numbers, int exponent) {
    numbers = numbers * std::ldexp(1.0, exponent / 2) * std::ldexp(1.0, exponent - exponent / 2);
  };
  const int quadratic = magnitudes_.maxCoeff() > 0 ? 2 * length - value : 0;
  rescale(terms_.factors, quadratic);
  rescale(terms_.ridge, quadratic);
  rescale(magnitudes_, quadratic);
  rescale(terms_.b, length - value);
  rescale(terms_.c, -value);
  slopes_ = Vector::NullaryExpr(count(), [&](Index i) { return norm(b().col(i)); });
}

Evaluation Pieces::at(const Vector& x) {
  monitor_.count_evaluations();
  Evaluation point{x, Vector(count()), b(), Vector(count()), Vector(count())};
  const double squared_length = dot(x, x);
  Matrix products = Matrix::Zero(size(), diagonals_.cols());
  Vector squares = Vector::Zero(products.cols());
  Vector spreads = squares;  // The size of the terms of xᵀAx, which may cancel.
  const Vector lengths = x.cwiseAbs();
  for (Index k = 0; k < products.cols() && !x.isZero(0); ++k) {
    matrices()[k]->multiply(1, {1, {x.data()}, {products.col(k).data()}}, monitor_.team());
    squares[k] = dot(x, products.col(k));
    spreads[k] = std::max(diagonals_.col(k).cwiseAbs().dot(x.cwiseAbs2()),
                          products.col(k).cwiseAbs().dot(lengths));
    if (monitor_.evaluations() > 1 && size() > 100) monitor_.poll();
  }

  for (Index i = 0; i < count(); ++i) {
    double quadratic = 0.5 * terms_.ridge * squared_length;
    double spread = quadratic;
    if (const Index k = terms_.matrix_of[i]; k >= 0) {
      const double factor = terms_.factors[i];
      double* gradient = point.gradients.col(i).data();
      sweeps().combine(size(), 1, gradient, factor, products.col(k).data(), gradient);
      quadratic += 0.5 * factor * squares[k];
      spread += 0.5 * std::abs(factor) * spreads[k];
    }
    const double linear = dot(b().col(i), x);
    point.values[i] = quadratic + linear + c()[i];
    point.sizes[i] = std::abs(quadratic) + std::abs(linear) + std::abs(c()[i]);
    point.noise[i] = epsilon * (spread + b().col(i).cwiseAbs().dot(lengths) + std::abs(c()[i]));
  }
  if (terms_.ridge != 0) point.gradients.colwise() += terms_.ridge * x;
  // Terms that vanish at x have no rounding, but no method places x closer than ε‖x‖. That
  // overstates it for variables in unlike units, so the other terms' rounding caps it.
  const Vector grain =
      epsilon * (epsilon * (squared_length * magnitudes_ + std::sqrt(squared_length) * slopes_))
                    .cwiseMin(point.noise.maxCoeff());
  if (point.values.allFinite() && (point.noise + grain).allFinite()) {
    point.f = point.values.maxCoeff(&point.top);
    point.excess =
        (point.values.array() - point.f + point.noise.array()).maxCoeff() + grain[point.top];
  }
  point.noise += grain;
  return point;
}

Vector Pieces::term_sizes(const Vector& weights, const Vector& x) const {
  const Vector shares = by_matrix(weights.cwiseProduct(terms_.factors).cwiseAbs());
  Vector sizes = ridge(weights.cwiseAbs()).cwiseProduct(x.cwiseAbs());
  for (Index k = 0; k < shares.size(); ++k) {
    if (shares[k] != 0)
      sizes += shares[k] * mapped_product(view_of(*matrices()[k]), false, x.cwiseAbs(), magnitude);
  }
  return sizes;
}

bool Pieces::load(HessianSystem& system, const Vector& weights, const Vector& shift) const {
  return system.set(by_matrix(weights.cwiseProduct(terms_.factors)), shift + ridge(weights));
}

Vector Pieces::multiply(const Vector& weights, const Vector& x) {
  monitor_.poll();
  return multiply_sum(matrices(), by_matrix(weights.cwiseProduct(terms_.factors)), ridge(weights),
                      x, monitor_.team());
}

Matrix Pieces::dense(const Vector& weights) const {
  return to_dense(matrices(), by_matrix(weights.cwiseProduct(terms_.factors)), ridge(weights));
}

Vector Pieces::diagonal(const Vector& weights) const {
  return diagonals_ * by_matrix(weights.cwiseProduct(terms_.factors)) + ridge(weights);
}

Vector Pieces::diagonal_sizes(const Vector& weights) const {
  const Vector shares = by_matrix(weights.cwiseProduct(terms_.factors).cwiseAbs());
  Vector sizes = ridge(weights.cwiseAbs());
  for (Index k = 0; k < shares.size(); ++k) {
    if (shares[k] != 0) sizes += shares[k] * diagonals_.col(k).cwiseAbs();
  }
  return sizes;
}

Vector Pieces::by_matrix(const Vector& coefficients) const {
  Vector shares = Vector::Zero(diagonals_.cols());
  for (Index i = 0; i < count(); ++i) {
    if (terms_.matrix_of[i] >= 0) shares[terms_.matrix_of[i]] += coefficients[i];
  }
  return shares;
}

Vector Pieces::ridge(const Vector& weights) const {
  return Vector::Constant(size(), terms_.ridge * weights.sum());
}

}  // namespace ravine
