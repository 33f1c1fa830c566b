// Sums of quadratics and fits on the sphere and in the ball, where each is solved as one of those.

#include "solve/sums.hpp"

#include "base/checks.hpp"
#include "objectives/combination.hpp"

namespace ravine {
namespace {

/// The method "cholesky" is for a quadratic, and not for a fit.
auto collapsed_for(const Sum& sum, const Method& method) {
  return collapsed(sum, !std::holds_alternative<Cholesky>(method));
}

}  // namespace

std::optional<Result> collapsed_on_sphere(const Sum& objective, VectorView x0,
                                          const SphereOptions& options) {
  if (options.hessp || options.complex || std::holds_alternative<RAlgorithm>(options.method))
    return std::nullopt;
  const auto whole = collapsed_for(objective, options.method);
  if (!whole) return std::nullopt;
  return std::visit([&](const auto& f) { return minimize_on_sphere(f, x0, options); }, *whole);
}

Result minimize_on_sphere(const Sum& objective, const SphereOptions& options) {
  std::optional<Result> result = collapsed_on_sphere(objective, {}, options);
  if (!result)
    refuse("x0 must be given, unless the sum is solved as a Quadratic or a LeastSquares.");
  return *std::move(result);
}

Result minimize_in_ball(const Sum& objective, const BallOptions& options) {
  return minimize_in_ball(objective, VectorView(), options);
}

Result minimize_in_ball(const Sum& objective, VectorView x0, const BallOptions& options) {
  const auto whole = collapsed_for(objective, options.method);
  if (!whole) refuse("a sum in the ball must have no terms but Quadratic and LeastSquares.");
  return std::visit([&](const auto& f) { return minimize_in_ball(f, x0, options); }, *whole);
}

}  // namespace ravine
