// In the basis of A's eigenvectors the quadratic is diagonal, and its minimum is the root of a
// secular equation, or the hard case (W. W. Hager's lemma).

#include <cmath>

#include "sphere/global.hpp"

namespace ravine {

void solve_spectral(Subproblem& problem) {
  UnitQuadratic& quadratic = problem.quadratic;
  problem.monitor.draft().method = Spectral::name;
  if (!problem.monitor.proceed()) return;
  const Spectrum& spectrum = quadratic.spectrum();
  const Index n = quadratic.size();
  const Vector lambda = spectrum.values.unaryExpr(
      [scale = quadratic.spectrum_scale()](double value) { return scale.times(value); });
  quadratic.raise_norm(lambda.cwiseAbs().maxCoeff());
  const double noise = epsilon * (4 + std::sqrt(static_cast<double>(n))) * quadratic.norm();

  Vector beta = Vector::Zero(n);
  sweeps().add_dots(as_columns(spectrum.vectors), quadratic.b().data(), beta.data());
  const SecularPoint point = solve_diagonal(lambda, beta, problem.region, noise);
  Vector x = Vector::Zero(n);
  sweeps().add_columns(as_columns(spectrum.vectors), point.z.data(), x.data());

  const bool inside = problem.region == Region::ball && point.multiplier == 0;
  problem.conclude(problem.examine(std::move(x), inside), lambda.minCoeff() - 2 * noise,
                   "the eigendecomposition of A");
}

}  // namespace ravine
