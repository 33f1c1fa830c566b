#include "proof/convexity.hpp"

#include "linalg/factor/policy.hpp"
#include "programme/obstacle.hpp"

namespace ravine::proof {
namespace {

/// Whether sign·A is positive semidefinite to the rounding of its diagonal, which does not depend
/// on the variables' units. Nothing if that takes a factorisation for which there is no time.
std::optional<bool> is_semidefinite(const Operator& a, double sign, Monitor& monitor) {
  if (a.kind() == Operator::Kind::product) return std::nullopt;
  const double share = 8 * rounding(a.size());
  // The discs' allowance for rounding is that of the steepest variable, which excuses no other.
  const Vector diagonal = sign * a.diagonal();
  const MatrixBounds bounds = a.bounds();
  if (diagonal.minCoeff() < 0) return false;
  if ((sign > 0 ? bounds.lowest : -bounds.highest) >= -share * diagonal.minCoeff()) return true;
  if (monitor.must_return_now()) return std::nullopt;

  const auto factors = choose_factorization({&a}, a.size(), 1, [&] { monitor.poll(); });
  if (!factors) return std::nullopt;
  const double scale = normalizer(bounds.largest);
  const Vector shift = (share * scale * diagonal.array()).max(1e-300);
  return factors->factorize(Vector::Constant(1, sign * scale), shift);
}

}  // namespace

std::optional<bool> is_convex(const Objective& objective, double sign,
                              const std::vector<Constraint>& constraints, Monitor& monitor) {
  bool known = true;
  const auto may_be_convex = [&](const std::optional<Structure>& structure, double factor) {
    known = known && structure;
    if (!structure) return true;
    if (factor < 0 && (structure->has_kinks || structure->has_squares)) return false;
    return std::ranges::all_of(structure->hessians, [&](const SymmetricMatrix& matrix) {
      const std::optional<bool> found = is_semidefinite(matrix.internal(), factor, monitor);
      known = known && found;
      return found.value_or(true);
    });
  };
  if (!may_be_convex(objective.structure(), sign)) return false;
  for (const Constraint& constraint : constraints) {
    const auto* function = std::get_if<Function>(&constraint);
    if (function != nullptr && !may_be_convex(Objective(*function).structure(), 1)) return false;
    known = known && !std::holds_alternative<NonlinearConstraint>(constraint);
  }
  return known ? std::optional(true) : std::nullopt;
}

void require_convex(const programme::Formulation& problem, Monitor& monitor) {
  using programme::Obstacle;
  for (const auto& [matrix, sign, place] : problem.claims()) {
    const std::optional<bool> proven = is_semidefinite(matrix.internal(), sign, monitor);
    if (!proven) {
      throw Obstacle(Obstacle::Kind::too_large,
                     "the matrix of " + place + " is too large to factorise");
    }
    if (!*proven) {
      throw Obstacle(Obstacle::Kind::nonconvex,
                     place + (sign > 0 ? " is not convex" : " is not concave"));
    }
  }
}

}  // namespace ravine::proof
