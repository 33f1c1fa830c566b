#include "run/gap.hpp"

#include <cmath>

namespace ravine {

double Gap::uncertainty() const { return std::abs(value - bound) + rounding; }

Gap::Standing Gap::standing(double tol) const {
  const double noise = rounding_margin * rounding;
  if (!std::isfinite(uncertainty()) || value < bound - noise) return Standing::open;
  if (uncertainty() <= tol * std::abs(value)) return Standing::within_tol;
  if (value > bound + noise) return Standing::open;
  if (uncertainty() <= doubtful_share * std::abs(value)) return Standing::rounding;
  return std::abs(value) <= noise ? Standing::zero : Standing::in_doubt;
}

}  // namespace ravine
