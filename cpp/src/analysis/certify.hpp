#pragma once

// The forms of certify. Each finds a witness, or takes that of a result, and has `proof` check it.

#include "objectives/reduction.hpp"
#include "proof/certificate.hpp"
#include "ravine/analysis.hpp"

namespace ravine {

/// A point that is to be judged, with checked options.
struct Claim {
  VectorView x;
  const Result* result;  ///< If there is one, only its evidence may serve, and nothing is solved.
  const CertifyOptions& options;
  double tol;

  [[nodiscard]] Geometry geometry() const {
    if (!options.metric) return {};
    return {.metric = &options.metric->internal(), .field = options.metric->internal().field()};
  }
};

/// On a sphere or in a ball. A fit may also be on Rⁿ.
Certificate certify_in_region(const Quadratic& objective, const Claim& claim);
Certificate certify_in_region(const LeastSquares& objective, const Claim& claim);
Certificate certify_on_sphere(const Function& objective, const Claim& claim);
Certificate certify_eigenpairs(const Quadratic& objective, const Claim& claim);

/// On Rⁿ. The last two take bounds and constraints.
Certificate certify_in_space(const Quadratic& objective, const Claim& claim);
Certificate certify_in_space(const MaxOfQuadratics& objective, const Claim& claim);
Certificate certify_programme(const Function& objective, const Claim& claim);
Certificate certify_by_cuts(const Function& objective, const Claim& claim);

inline double value_at(const Function& objective, VectorView x) {
  std::vector<double> gradient(x.size());
  return objective(x, gradient);
}

/// The message for a result whose evidence is missing, or is of other sizes than the problem.
constexpr std::string_view without_evidence =
    "The result holds no evidence that fits this problem. Pass its x to have a bound sought.";

}  // namespace ravine
