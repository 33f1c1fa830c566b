#include "analysis/certify.hpp"

#include "base/checks.hpp"
#include "objectives/objective.hpp"
#include "objectives/unchanged.hpp"
#include "run/tolerances.hpp"

namespace ravine {
namespace {

/// Checks the arguments for a problem in n variables.
Claim checked(VectorView x, const Result* result, Index n, const CertifyOptions& options) {
  const bool frame = result != nullptr && !result->eigenvalues.empty();
  require_size("x", x, n * (frame ? std::ssize(result->eigenvalues) : 1), "the objective");
  require_point("x", x);
  require_positive("sphere", options.sphere);
  require_positive("ball", options.ball);
  if (options.sphere && options.ball) refuse("sphere and ball must not both be given.");
  if (options.metric && !options.sphere && !options.ball && !frame)
    refuse("metric needs a sphere or a ball.");
  require("near", options.near, "finite", [](double) { return true; });
  if (options.near && !frame) refuse("near is for a result that holds eigenpairs.");
  require("tol", options.tol, "at least 0 and below 1", [](double v) { return v >= 0 && v < 1; });
  const Claim claim{x, result, options, options.tol.value_or(default_tol)};
  claim.geometry().check(n);
  return claim;
}

Certificate dispatch(const Function& objective, const std::optional<Sum>& sum, const Claim& claim) {
  const CertifyOptions& options = claim.options;
  const Result* result = claim.result;
  const bool alone = sum && sum->terms().size() == 1 && sum->terms()[0].weight == 1;
  const Sum::Summand* term = alone ? &sum->terms()[0].function : nullptr;
  const auto* quadratic = std::get_if<Quadratic>(term);
  const auto* fit = std::get_if<LeastSquares>(term);
  const auto* maximum = std::get_if<MaxOfQuadratics>(term);
  const bool constrained = options.bounds || !options.constraints.empty();
  const bool in_region = options.sphere || options.ball;

  if (options.hessp && (quadratic != nullptr || fit != nullptr))
    refuse("hessp is for callables; a Quadratic has its own Hessian.");
  if (maximum != nullptr && !constrained && (in_region || options.hessp))
    refuse("a MaxOfQuadratics is judged on Rⁿ, and takes no sphere, ball or hessp.");
  if (quadratic != nullptr && result != nullptr && !result->eigenvalues.empty())
    return certify_eigenpairs(*quadratic, claim);
  if (in_region && !constrained) {
    if (quadratic != nullptr) return certify_in_region(*quadratic, claim);
    if (fit != nullptr) return certify_in_region(*fit, claim);
    if (options.sphere) return certify_on_sphere(objective, claim);
  }
  if (!in_region && result != nullptr && !result->cut_weights.empty())
    return certify_by_cuts(objective, claim);
  if (!sum && !constrained) {
    refuse(
        "sphere must be given, unless the objective is one of Ravine's own. For other "
        "convex functions, minimize gives a bound within bounds.");
  }
  if (in_region || options.hessp) {
    refuse(
        "sphere, ball and hessp do not go with bounds, constraints or an objective with kinks. "
        "Pass a ball as a Quadratic among the constraints.");
  }
  const bool of_programme = result != nullptr && !result->bound_point.empty();
  if (!constrained && !of_programme) {
    // The pieces of fits keep more digits by their residuals than expanded.
    if (maximum != nullptr && (result != nullptr || !structure_of(*maximum).has_squares))
      return certify_in_space(*maximum, claim);
    if (quadratic != nullptr && result == nullptr) return certify_in_space(*quadratic, claim);
    if (fit != nullptr && result == nullptr) return certify_in_region(*fit, claim);
  }
  return certify_programme(objective, claim);
}

Certificate certify(const Function& objective, VectorView x, const Result* result,
                    const CertifyOptions& options) {
  require_callable(objective);
  const std::optional<Sum> sum = Objective(objective).terms();
  const Claim claim = checked(x, result, sum ? sum->size() : std::ssize(x), options);
  require_unchanged(objective, options.constraints);
  Certificate certificate = dispatch(objective, sum, claim);
  certificate.stationary = certificate.feasible && certificate.residual <= claim.tol;
  return certificate;
}

}  // namespace

Certificate certify(const Function& objective, VectorView x, const CertifyOptions& options) {
  return certify(objective, x, nullptr, options);
}

Certificate certify(const Function& objective, const Result& result,
                    const CertifyOptions& options) {
  return certify(objective, result.x, &result, options);
}

}  // namespace ravine
