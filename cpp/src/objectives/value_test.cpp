#include "objectives/value_test.hpp"

#include <algorithm>
#include <cmath>

#include "base/text.hpp"

namespace ravine {

double Evidence::allowed_gap(const Units& units, double tol) const {
  constexpr double roundings = 16;  // A bound adds up those of the value, the residual and a shift.
  const double with_constant = (Scale() / units.value).times(units.fun(value));
  const double size = std::max(curvature, std::min(std::abs(value), std::abs(with_constant)));
  return std::max(tol * size, roundings * noise);
}

Verdict judge(const Evidence& evidence, const Units& units, double tol, std::string_view proof,
              std::string_view unproven) {
  if (evidence.in_doubt) return lost_in_rounding(evidence.noise, units);
  const bool proven = evidence.closed(units, tol);
  Verdict verdict{Status::converged, std::string(unproven)};
  if (proven) verdict = {Status::optimal, text("The global optimum is proven by ", proof, ".")};

  constexpr double noticeable = 100;  // Times tol: fun has two digits fewer than were asked for.
  const double uncertainty = units.value.abs().times(proven ? evidence.gap : evidence.noise);
  if (uncertainty > noticeable * tol * std::abs(units.fun(evidence.value))) {
    verdict.message += text(" fun is small beside the data, so it is certain only to about ",
                            rounded(uncertainty), ".");
  }
  return verdict;
}

Verdict lost_in_rounding(double noise, const Units& units) {
  return {
      Status::stalled,
      text("The rounding of the steepest directions hides the answer. Rescale the variables, "
           "or try method='cholesky', which bears unequal scales. fun is certain only to about ",
           rounded(units.value.abs().times(noise)), ".")};
}

}  // namespace ravine
