#include "objectives/semidefinite.hpp"

#include "linalg/factor/policy.hpp"

namespace ravine {

std::optional<bool> prove_semidefinite(const SymmetricMatrix& matrix, double sign,
                                       Monitor& monitor) {
  const Operator& a = matrix.internal();
  if (a.kind() == Operator::Kind::product) return std::nullopt;
  // The discs' allowance for rounding is that of the steepest variable, which excuses no other.
  const Vector diagonal = sign * a.diagonal();
  const MatrixBounds bounds = a.bounds();
  const double lowest = sign > 0 ? bounds.lowest : -bounds.highest;
  if (diagonal.minCoeff() < 0) return false;
  if (lowest >= -8 * rounding(a.size()) * diagonal.minCoeff()) return true;
  const auto factors = choose_factorization({&a}, a.size(), 1, [&] { monitor.poll(); });
  if (!factors) return std::nullopt;
  const double scale = normalizer(bounds.largest);
  const Vector shift = (8 * rounding(a.size()) * scale * diagonal.array()).max(1e-300);
  return factors->factorize(Vector::Constant(1, sign * scale), shift);
}

}  // namespace ravine
