#include "analysis/certify_structured.hpp"

#include "analysis/verdict.hpp"
#include "base/checks.hpp"
#include "interior/interior_point.hpp"
#include "objectives/unchanged.hpp"

namespace ravine {

// The bound is found by solving the problem, so it is as tight for a poor x as for the minimum.
Certificate certify_structured(const Function& objective, VectorView x,
                               const CertifyOptions& options) {
  const double tol = checked_tolerance(x, std::ssize(x), options);
  require_unchanged(objective, options.constraints);
  if (options.sphere || options.ball || options.hessp) {
    refuse(
        "sphere, ball and hessp do not go with bounds, constraints or an objective with kinks. "
        "Pass a ball as a Quadratic among the constraints.");
  }
  try {
    const Certificate verdict =
        interior::judge(objective, x,
                        {.controls = {.tol = tol, .heartbeat = options.heartbeat},
                         .bounds = options.bounds,
                         .constraints = options.constraints});
    return verdict.feasible ? completed(verdict, x, tol) : verdict;
  } catch (const interior::Obstacle& obstacle) {
    const std::string message =
        text("Nothing can be proven of this problem: ", obstacle.what(), ".");
    if (obstacle.kind == interior::Obstacle::Kind::too_large) throw OutOfMemory(message);
    refuse(message);
  }
}

}  // namespace ravine
