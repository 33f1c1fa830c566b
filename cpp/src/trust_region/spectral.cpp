// In the basis of A's eigenvectors the quadratic is diagonal, and its minimum is the root of a
// secular equation, or the hard case (W. W. Hager's lemma).

#include "trust_region/global.hpp"

namespace ravine {

void solve_spectral(Subproblem& problem) {
  UnitQuadratic& quadratic = problem.quadratic;
  problem.monitor.set_method(Spectral::name);
  if (!problem.monitor.proceed()) return;
  const Vector lambda = quadratic.eigenvalues();
  const double noise = quadratic.eigenvalue_noise();
  const Vector beta = transpose_times(quadratic.eigenvectors(), quadratic.b());
  const SecularPoint point = solve_diagonal(lambda, beta, problem.region, noise);
  Vector x = times(quadratic.eigenvectors(), point.z);

  const bool inside = problem.region == Region::ball && point.multiplier == 0;
  Index lowest = 0;
  if (lambda.minCoeff(&lowest) <= noise && inside)
    problem.note_flat(quadratic.eigenvectors().col(lowest));
  const Candidate answer = problem.examine(std::move(x), inside);
  problem.conclude(answer, problem.check.by_spectrum(answer));
}

}  // namespace ravine
