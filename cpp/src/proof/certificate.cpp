#include "proof/certificate.hpp"

#include <algorithm>

#include "base/text.hpp"

namespace ravine::proof {

void certify_by_gap(const Gap& gap, double at_minimum, double tol, const Units& units,
                    Certificate& certificate) {
  certificate.bound = units.fun(gap.bound);
  if (!certificate.feasible) return;
  certificate.bound = std::min(certificate.bound, certificate.fun);
  certificate.gap = certificate.fun - certificate.bound;

  const Standing standing = gap.standing(tol);
  const bool strays =
      standing != Standing::within_tol && gap.rounding > stray_rounding * at_minimum;
  if (standing == Standing::open || strays) {
    certificate.message =
        text("x is not proven to be a minimum: the best bound that was found lies ",
             rounded(certificate.gap), " below its value.");
    return;
  }
  certificate.optimal = standing >= Standing::zero;
  if (certificate.optimal) certificate.proven = Status::optimal;
  certificate.message =
      certificate.optimal
          ? "x is a global minimum, to the tolerance."
          : verdict_on(gap, tol, units, {"the bound", "Centre and rescale the data."}, {}).message;
}

void certify_by_status(const Verdict& verdict, Certificate& certificate) {
  if (verdict.status != Status::infeasible && verdict.status != Status::unbounded) return;
  certificate.proven = verdict.status;
  certificate.message = verdict.status == Status::infeasible
                            ? "x is not feasible. A combination of the constraints shows that no "
                              "point is."
                            : "x is no minimum, since the problem is unbounded along a ray.";
}

void certify_unbounded(Certificate& certificate) {
  certificate.proven = Status::unbounded;
  certificate.message = "The quadratic is unbounded below, so no point is a minimum.";
}

}  // namespace ravine::proof
