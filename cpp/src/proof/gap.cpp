#include "proof/gap.hpp"

#include <algorithm>
#include <cmath>

#include "base/text.hpp"

namespace ravine::proof {

double Gap::allowed(double tol) const {
  const double size = std::min({std::abs(value), std::abs(value + constant), variation});
  return std::max(tol * std::max(stand_in, size), rounding_margin * rounding);
}

Standing Gap::standing(double tol) const {
  const double noise = rounding_margin * rounding;
  if (!std::isfinite(uncertainty()) || value < bound - noise) return Standing::open;
  const double total = std::abs(value + constant);
  const double size = std::min(std::abs(value), total);
  if (uncertainty() <= tol * std::max(stand_in, std::min(size, variation)))
    return Standing::within_tol;
  if (value > bound + noise) return Standing::open;
  if (uncertainty() <= doubtful_share * std::max(stand_in, size))
    return uncertainty() <= tol * total ? Standing::within_tol : Standing::rounding;
  // A constant that the rest cancels is a scale of the data.
  const double cancelled = total == size ? epsilon * std::abs(constant) : 0;
  const double of_data = cancelled + (data_rounding ? data_rounding() : 0);

  const bool zero = size <= noise
                        ? size <= largest_zero * of_data && owed_to_data(rounding, of_data)
                        : size + uncertainty() <= rounding_margin * of_data;
  return zero ? Standing::zero : Standing::in_doubt;
}

bool Gap::hides_value(double tol) const {
  Gap closed = *this;
  closed.bound = value;
  return closed.standing(tol) == Standing::in_doubt;
}

bool owed_to_data(double rounding, double data_rounding) {
  constexpr double most_growth = 1e5;  // In double precision, a zero then has eleven digits.
  return rounding <= most_growth * data_rounding;
}

Verdict verdict_on(const Gap& gap, double tol, const Units& units, Wording wording,
                   Verdict if_open) {
  const auto doubt = [&] { return rounded(units.value.abs().times(gap.uncertainty())); };
  const auto proven = [&] { return text("The global optimum is proven by ", wording.source, "."); };
  switch (gap.standing(tol)) {
    case Standing::within_tol:
      if (gap.uncertainty() <= tol * std::abs(gap.value + gap.constant))
        return {Status::optimal, proven()};
      return {Status::optimal, text(proven(), " fun is small beside the multiplier, so it is ",
                                    "certain only to about ", doubt(), ".")};
    case Standing::zero:
      if (gap.uncertainty() < tol * std::abs(gap.value + gap.constant))
        return {Status::optimal, proven()};
      return {Status::optimal, text(proven(), " The value and its bound are both zero to rounding",
                                    ", and certain only to about ", doubt(), ".")};
    case Standing::rounding:
      return {Status::converged,
              text("The gap is down to rounding, which is more than tol of the value. ",
                   wording.advice, " fun is certain only to about ", doubt(), ".")};
    case Standing::in_doubt:
      return hidden(std::max(std::abs(gap.value - gap.bound), gap.rounding), units, wording.advice);
    case Standing::open:
      break;
  }
  return if_open.success() && gap.hides_value(tol) ? hidden(gap.rounding, units, wording.advice)
                                                   : std::move(if_open);
}

Verdict infeasible() {
  return {Status::infeasible,
          "The multipliers give a combination of the constraints that no point meets. x is the "
          "point that came nearest."};
}

Verdict along_a_ray(const Units& units) {
  return {Status::unbounded,
          text("The objective ", units.value.times(1) > 0 ? "falls" : "rises",
               " without limit along the ray, which stays feasible. Add bounds or constraints.")};
}

Verdict hidden(double uncertainty, const Units& units, std::string_view advice) {
  return {Status::stalled,
          text("Rounding hides the answer. ", advice, " fun is certain only to about ",
               rounded(units.value.abs().times(uncertainty)), ".")};
}

}  // namespace ravine::proof
