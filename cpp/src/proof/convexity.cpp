#include "proof/convexity.hpp"

#include "base/text.hpp"
#include "linalg/factor/policy.hpp"
#include "programme/obstacle.hpp"
#include "proof/storage.hpp"

namespace ravine::proof {
namespace {

/// Whether sign·A + diag(ridge) is positive semidefinite to the rounding of its diagonal, which
/// does not depend on the variables' units. Nothing if that takes a factorisation for which there
/// is no time.
std::optional<bool> is_semidefinite(const Operator& a, double sign, Monitor& monitor,
                                    const Vector& ridge = {}) {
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
  Vector shift = (share * scale * diagonal.array()).max(1e-300);
  if (ridge.size() > 0) shift += scale * ridge;
  return factors->factorize(Vector::Constant(1, sign * scale), shift);
}

/// The ridges that may be taken for rounding, from the least, each with its reason.
std::vector<std::pair<Vector, std::string>> ridges_for(const Operator& a, bool vouched) {
  constexpr double least_vouched = 1e-12;
  constexpr int vouched_powers = 10;  // Of ten. More than 1e-3 of the diagonal is no rounding.
  std::vector<std::pair<Vector, std::string>> ridges;
  if (const std::optional<Storage> storage = storage_of(a)) {
    for (const Vector& ridge : {storage->likely, storage->certain})
      ridges.emplace_back(ridge, "the rounding of " + storage->name);
  }
  for (int power = 0; vouched && power < vouched_powers; ++power) {
    const double share = least_vouched * std::pow(10.0, power);
    ridges.emplace_back(share * a.diagonal().cwiseAbs(), text(rounded(share), " of its diagonal"));
  }
  return ridges;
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

std::string require_convex(programme::Formulation& problem, bool vouched, Monitor& monitor) {
  std::string note;
  using programme::Obstacle;
  for (const auto& [square, sign, place] : problem.claims()) {
    const Operator& a = problem.model().squares[square].matrix();
    std::optional<bool> proven = is_semidefinite(a, sign, monitor);
    if (proven == false) {
      for (const auto& [ridge, reason] : ridges_for(a, vouched)) {
        proven = is_semidefinite(a, sign, monitor, ridge);
        if (proven != true) continue;
        problem.add_ridge(square, sign * ridge);
        if (note.empty())
          note = text("The matrix of ", place, " is semidefinite only to ", reason,
                      ", which the proof counts as rounding.");
        break;
      }
    }
    if (!proven) {
      throw Obstacle(Obstacle::Kind::too_large,
                     "the matrix of " + place + " is too large to factorise");
    }
    if (!*proven) {
      throw Obstacle(Obstacle::Kind::nonconvex,
                     place + (sign > 0 ? " is not convex" : " is not concave"));
    }
  }
  return note;
}

}  // namespace ravine::proof
