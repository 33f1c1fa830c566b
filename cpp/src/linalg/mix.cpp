#include "linalg/mix.hpp"

#include <algorithm>
#include <cmath>

#include "base/machine.hpp"

namespace ravine {
namespace {

/// The entries that conjugate gradients would read for each H, if Gershgorin's discs show that
/// every matrix is positive definite. Otherwise products could prove nothing, and it is infinite.
double entries_for_products(const Operators& matrices, Index n, Index columns) {
  double condition = 1;
  double entries = 5 * static_cast<double>(n);
  for (const Operator* matrix : matrices) {
    const Survey survey = matrix->survey();
    if (!(survey.lowest > 0)) return infinity;
    condition = std::max(condition, survey.highest / survey.lowest);
    entries += matrix->entries();
  }
  return entries * std::sqrt(condition) * (12 + 2 * static_cast<double>(columns));
}

}  // namespace

bool Mix::set(const Vector& weights, const Vector& shift) {
  if (!definite_ || weights != weights_ || shift != shift_) {
    definite_.reset();
    weights_ = weights;
    shift_ = shift;
    definite_ = prepare();
  }
  return *definite_;
}

std::unique_ptr<Mix> make_mix(const Operators& matrices, Index n, Index columns, Team& team,
                              const Poll& poll) {
  constexpr Index always_dense = 64;
  constexpr double dense_operations_per_entry = 20;  // BLAS's speed, over that of reading memory.
  constexpr double most_sparse_operations = 1e10;
  if (n <= always_dense) return make_dense_mix(matrices, n, poll);

  const bool all_sparse = std::ranges::all_of(
      matrices, [](const Operator* matrix) { return matrix->kind() == Operator::Kind::sparse; });
  const auto size = static_cast<double>(n);
  const bool may_be_dense = all_sparse ? n <= largest_dense_copy : fits_in_memory(8 * size * size);
  const double by_dense =
      may_be_dense ? size * size * size / 3 / dense_operations_per_entry : infinity;
  const double by_products = entries_for_products(matrices, n, columns);
  if (all_sparse) {
    const double budget = std::min({by_dense, by_products, most_sparse_operations});
    if (auto mix = make_sparse_mix(matrices, n, budget, poll)) return mix;
  }
  if (by_dense < by_products) return make_dense_mix(matrices, n, poll);
  return make_product_mix(matrices, team, poll);
}

Vector multiply_mix(const Operators& matrices, const Vector& weights, const Vector& shift,
                    const Vector& x, Team& team) {
  Vector sum = shift.cwiseProduct(x);
  Vector product(x.size());
  for (Index k = 0; k < weights.size(); ++k) {
    if (weights[k] == 0) continue;
    matrices[k]->multiply(weights[k], {1, {x.data()}, {product.data()}}, team);
    sum += product;
  }
  return sum;
}

Matrix to_dense(const Operator& matrix) {
  return to_dense({&matrix}, Vector::Ones(1), Vector::Zero(matrix.size()));
}

Matrix to_dense(const Operators& matrices, const Vector& weights, const Vector& shift) {
  Matrix sum = shift.asDiagonal();
  for (Index k = 0; k < weights.size(); ++k) {
    if (weights[k] != 0) matrices[k]->add_to(sum, weights[k]);
  }
  return sum.selfadjointView<Eigen::Lower>();
}

std::optional<Spectrum> diagonalize(Matrix a, const Matrix& b, const Poll& poll) {
  if (!cholesky(a, poll)) return std::nullopt;
  Spectrum spectrum = b.size() == 0
                          ? Spectrum{{}, Matrix::Identity(a.rows(), a.rows())}
                          : decompose(transpose_divide(a, transpose_divide(a, b).transpose()));
  poll();
  spectrum.vectors = divide(a, std::move(spectrum.vectors));
  return spectrum;
}

}  // namespace ravine
