#include "analysis/verdict.hpp"

#include "base/checks.hpp"
#include "linalg/vectors.hpp"
#include "run/tolerances.hpp"

namespace ravine {

double checked_tolerance(VectorView x, Index n, const CertifyOptions& options) {
  require_size("x", x, n, "the objective");
  require_point("x", x);
  require_positive("sphere", options.sphere);
  require_positive("ball", options.ball);
  if (options.sphere && options.ball) refuse("sphere and ball must not both be given.");
  if (options.metric && !options.sphere && !options.ball)
    refuse("metric needs a sphere or a ball.");
  geometry_of(options).check(n);
  require("tol", options.tol, "at least 0 and below 1", [](double v) { return v >= 0 && v < 1; });
  return options.tol.value_or(default_tol);
}

Geometry geometry_of(const CertifyOptions& options) {
  if (!options.metric) return {};
  return {.metric = &options.metric->internal(), .field = options.metric->internal().field()};
}

void weigh(Certificate& verdict, const Evidence& evidence, double best_value, const Units& units,
           double tol) {
  verdict.optimal = evidence.closed(units, tol);
  if (evidence.in_doubt) {
    verdict.message =
        "The rounding of the steepest directions hides the answer. Rescale the variables.";
  }
  if (best_value < evidence.value - evidence.allowed_gap(units, tol)) {
    verdict.message =
        text("x is not a global minimum: another point has the value ", units.fun(best_value), ".");
  }
}

Certificate completed(Certificate verdict, VectorView x, double tol) {
  verdict.stationary = verdict.feasible && verdict.residual <= tol;
  if (!verdict.feasible) {
    verdict.optimal = false;
    verdict.gap = infinity;
    verdict.message = text("x is not feasible: its length is ", norm(as_vector(x)), ".");
  } else if (verdict.optimal) {
    verdict.message = "x is a global minimum, to the tolerance.";
  } else if (verdict.message.empty()) {
    verdict.message = text("x is not proven to be a minimum: the best bound that was found lies ",
                           rounded(verdict.gap), " below its value.");
  }
  return verdict;
}

}  // namespace ravine
