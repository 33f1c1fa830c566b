// If no more than the j Ritz values θᵢ lie below a level, then by N. J. Lehmann's bounds they
// exceed their eigenvalues by at most Σrᵢ²/(level − θᵢ) in all, for residuals of length rᵢ. Each
// further eigenvalue is at least the level. So the level goes into the gap after the pairs if there
// is one, and otherwise just below the last of them.

#include "eigenpairs/inertia_proof.hpp"

#include <algorithm>
#include <cmath>

namespace ravine {
namespace {

/// In the gap of the value, which is half of that of the eigenvalues' sum.
double shortfall(const RitzPairs& pairs, Index k, double level) {
  double total = 0;
  for (Index i = 0; i < pairs.size(); ++i) {
    const double distance = level - pairs.values[i];
    if (distance > 0) total += pairs.residuals[i] * pairs.residuals[i] / distance;
    if (distance <= 0 && i < k) total -= distance;
  }
  return total / 2;
}

}  // namespace

std::optional<Evidence> prove_by_inertia(Eigenproblem& problem, ShiftInvert& inverse,
                                         const RitzPairs& pairs, double next_value) {
  const Index k = problem.k;
  const double last = pairs.values[k - 1];
  const double end = pairs.values[pairs.size() - 1];
  const double blur = inverse.blur(pairs.vectors, last);
  const Evidence plain = problem.weigh(pairs, infinity, blur);
  const double allowed = plain.allowed_gap(problem.monitor.units(), problem.tol());

  // place(growth) gives a level that leaves room for that much rounding, and may raise the growth.
  const auto prove = [&](double growth, const auto& place) -> std::optional<Evidence> {
    constexpr int attempts = 3;  // The growth that one finds is mostly enough for the next.
    for (int attempt = 0; attempt < attempts; ++attempt) {
      const auto [level, noise] = place(growth);
      if (!std::isfinite(level)) break;
      const auto count = inverse.count_below(level, (pairs.values.array() < level).count(), growth);
      if (count == ShiftInvert::Count::refuted) break;
      if (count == ShiftInvert::Count::unstable) continue;
      Evidence evidence = plain;
      evidence.noise = static_cast<double>(k) * noise;
      evidence.gap = shortfall(pairs, k, level) + evidence.noise;
      return evidence;
    }
    return std::nullopt;
  };

  // The next value is an upper bound, so the level keeps well below it.
  const double room = (next_value - end) / 8;
  const auto in_gap = [&](double growth) {
    const bool fits = growth * blur <= room && shortfall(pairs, k, end + room) <= allowed / 2;
    return std::pair(fits ? end + room : infinity, blur);
  };
  const auto just_below = [&](double growth) {
    const auto tied = (pairs.values.head(k).array() >= last - 2 * allowed).count();
    const double margin = std::max(allowed / static_cast<double>(4 * tied), 4 * growth * blur);
    double level = last - margin;
    // A Ritz value that is barely below the level would make its own bound useless.
    for (Index i = k - 2; i >= 0 && pairs.values[i] > level - margin; --i) {
      level = std::min(level, pairs.values[i] - margin);
    }
    return std::pair(level, growth * blur);
  };
  constexpr double ample_growth = 1e6;
  const double usual = inverse.usual_growth(k - 1);
  std::optional<Evidence> evidence;
  // For one pair, a definite factorisation below it is the surer proof.
  if (usual > 1 && room > 0)
    evidence = prove(std::clamp(room / blur / 2, usual, ample_growth), in_gap);
  return evidence ? evidence : prove(usual, just_below);
}

}  // namespace ravine
