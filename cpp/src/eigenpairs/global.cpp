// A search finds k eigenpairs, but perhaps not the lowest: it may lack copies of a repeated
// eigenvalue, or a start or a preconditioner may have misled it. So a count by factorisation, or a
// probe beside the pairs, has the last word. Whatever that finds begins another search.

#include <algorithm>
#include <cmath>

#include "eigenpairs/block_davidson.hpp"

#include "eigenpairs/lanczos_search.hpp"
#include "linalg/factor/policy.hpp"
#include "linalg/krylov/curvature_probe.hpp"
#include "objectives/pencil.hpp"
#include "objectives/preconditioner.hpp"
#include "run/driver.hpp"

namespace ravine {
namespace {

void solve_spectral(Eigenproblem& problem) {
  UnitQuadratic& quadratic = problem.quadratic;
  problem.monitor.set_method(Spectral::name);
  if (!problem.monitor.proceed()) return;
  const Matrix vectors = problem.check.spectrum().vectors;
  const Index first = quadratic.weight() < 0 ? vectors.cols() - problem.k : 0;
  const RitzPairs pairs = problem.examine(vectors.middleCols(first, problem.k));
  problem.offer(pairs);
  problem.conclude(pairs, problem.check.by_spectrum(pairs));
}

class EigenSearch {
 public:
  EigenSearch(Eigenproblem& problem, ShiftInvert& inverse, std::optional<std::int64_t> max_basis,
              bool cheapest)
      : problem_(problem),
        quadratic_(problem.quadratic),
        inverse_(inverse),
        lanczos_(problem, inverse, max_basis, cheapest),
        n_(quadratic_.size()),
        k_(problem.k) {}

  void run_inverted(const std::optional<Matrix>& start) {
    if (!problem_.monitor.proceed()) return;
    lanczos_.invert();
    run(start);
  }

  /// Leaves the run unfinished if the Lanczos search gives up.
  void run(const std::optional<Matrix>& start) {
    bool misleading = start || (problem_.precondition && !lanczos_.inverted());
    std::optional<RitzPairs> pairs = first_pairs(start);
    // Each round finds an eigenvalue that was missed, so k of them are enough, but for rounding.
    for (Index round = 0; pairs; ++round, misleading = true) {
      if (!problem_.on_target(*pairs)) {
        pairs = block_davidson(problem_, pairs->vectors, best_preconditioner());
      }
      problem_.offer(*pairs);
      if (lanczos_.inverted()) {
        const double next = round == 0 ? lanczos_.next_value() : infinity;
        if (const auto enclosure = problem_.check.by_count(*pairs, inverse_, next))
          return problem_.conclude(*pairs, *enclosure);
        inverse_.restore();
      }
      const Matrix locked = pairs->vectors.leftCols(k_);
      const double level = pairs->values[k_ - 1] - margin(*pairs);
      const bool suspect = misleading || lanczos_.inverted() || may_lack_copies(*pairs);
      const auto lower = suspect ? probe(locked, level) : std::nullopt;
      if (!lower) return problem_.conclude(*pairs, problem_.check.by_residuals(*pairs));
      if (round > 2 * k_) {
        return problem_.monitor.finish({Status::stalled,
                                        "Lower eigenvalues keep showing up. A may not be "
                                        "symmetric, or its products not exact."});
      }
      pairs = lanczos_.find(locked, std::min(k_, n_ - k_), *lower, level);
    }
  }

 private:
  std::optional<RitzPairs> first_pairs(const std::optional<Matrix>& start) {
    const Matrix empty(n_, 0);
    std::optional<RitzPairs> guess;
    if (problem_.precondition && !lanczos_.inverted()) {
      Random& random = problem_.monitor.random();
      guess = block_davidson(problem_, start ? *start : random_frame(n_, k_, random, problem_.poll),
                             problem_.precondition);
    } else if (start) {
      guess = problem_.examine(*start);
      problem_.offer(*guess);
    }
    if (!guess) return lanczos_.find(empty, k_, empty);
    // An inverse has a test of its own, which can be the stricter.
    Index good = 0;
    while (good < k_ && !lanczos_.inverted() &&
           guess->residuals[good] <= problem_.target(guess->values[good]))
      ++good;
    if (good == k_) return guess;
    return lanczos_.find(guess->vectors.leftCols(good), k_ - good,
                         guess->vectors.rightCols(k_ - good));
  }

  LinearMap best_preconditioner() {
    if (!lanczos_.inverted()) return {};
    return [this](const Matrix& x) { return inverse_.solve(x); };
  }

  /// The probe's products round by the rows, for which a diagonal entry of zero cannot stand in.
  [[nodiscard]] double noise(const RitzPairs& pairs) const {
    if (!lanczos_.inverted()) return quadratic_.eigenvalue_noise();
    const bool by_rows = has_zero_on_diagonal(*quadratic_.matrix().origin().matrix);
    return std::max(inverse_.blur(pairs.vectors, pairs.values[k_ - 1]),
                    by_rows ? quadratic_.eigenvalue_noise() : 0);
  }

  /// An eigenvalue that lies less far below the last would change nothing that was asked for.
  [[nodiscard]] double margin(const RitzPairs& pairs) const {
    const double size = std::abs(pairs.values[k_ - 1]);
    return 4 * noise(pairs) + (lanczos_.inverted()
                                   ? problem_.tol() * size / 16
                                   : problem_.tol() * size + pairs.residuals[k_ - 1]);
  }

  /// Whether as many values as the block is wide are too close to be told apart. More copies of the
  /// last would not matter.
  [[nodiscard]] bool may_lack_copies(const RitzPairs& pairs) const {
    constexpr double unresolved = 1e3;  // Times the target, which a mix of two close vectors meets.
    const Index width = lanczos_.block();
    for (Index j = 0; j + width < k_; ++j) {
      const double spread = pairs.values[j + width - 1] - pairs.values[j];
      if (spread <= unresolved * problem_.target(pairs.values[j])) return true;
    }
    return false;
  }

  /// A vector beside the locked ones whose Rayleigh quotient is below the level, if one shows.
  std::optional<Vector> probe(const Matrix& locked, double level) {
    if (k_ == n_ || quadratic_.floor() >= level) return std::nullopt;
    const auto deflate = [&](Vector& v) { v -= times(locked, transpose_times(locked, v)); };
    const Multiply shifted = [&](const Vector& v, Vector& hv) {
      quadratic_.multiply(v, hv);
      if (!std::isfinite(add_multiple(hv, -level, v))) quadratic_.halt_not_finite();
      deflate(hv);
    };
    Multiply precondition =
        for_vectors(lanczos_.inverted() ? best_preconditioner() : problem_.precondition);
    if (precondition) {
      precondition = [&deflate, whole = precondition](const Vector& v, Vector& pv) {
        whole(v, pv);
        deflate(pv);
        deflate(pv);  // An inverse enlarges the locked directions most.
      };
    }
    return negative_curvature(
        shifted, precondition,
        orthonormal_completion(Matrix(n_, 0), 1, locked, problem_.monitor.random(), problem_.poll));
  }

  Eigenproblem& problem_;
  UnitQuadratic& quadratic_;
  ShiftInvert& inverse_;
  LanczosSearch lanczos_;
  Index n_;
  Index k_;
};

/// Each method hands over if another has become the cheaper, or if it ends without success.
void solve_automatically(Eigenproblem& problem, ShiftInvert& inverse,
                         const std::optional<Matrix>& start) {
  constexpr Index products_per_pair = 30;  // Few spectra take less.
  Monitor& monitor = problem.monitor;
  const auto worth_decomposing = products_worth_a_decomposition(problem.quadratic.matrix());
  const auto may_decompose = [&] {
    return worth_decomposing && problem.quadratic.has_time_to_decompose();
  };
  // From this share of a dense matrix's pairs on, LAPACK's subset driver beats an unaided search.
  constexpr Index subset_share = 16;
  const Operator& a = problem.quadratic.matrix();
  const bool many = a.kind() == Operator::Kind::dense && subset_share * problem.k >= a.size() &&
                    !start && !problem.precondition;
  run_in_turn(
      monitor,
      [&] {
        if (!may_decompose() || (!many && *worth_decomposing > products_per_pair * problem.k))
          EigenSearch(problem, inverse, {}, true).run(start);
      },
      [&] {
        if (may_decompose()) solve_spectral(problem);
      },
      [&] {
        if (inverse.prepare(affordable_cost))
          EigenSearch(problem, inverse, {}, false).run_inverted(start);
      });
}

void dispatch(Eigenproblem& problem, const Method& method, const std::optional<Matrix>& start) {
  if (std::holds_alternative<Spectral>(method)) return solve_spectral(problem);
  ShiftInvert inverse(problem.quadratic, problem.monitor);
  if (std::holds_alternative<Auto>(method)) return solve_automatically(problem, inverse, start);
  if (const auto* krylov = std::get_if<Krylov>(&method)) {
    return EigenSearch(problem, inverse, krylov->max_basis, false).run(start);
  }
  inverse.require();
  EigenSearch(problem, inverse, {}, false).run_inverted(start);
}

}  // namespace

void solve_globally(Eigenproblem& problem, const Method& method,
                    const std::optional<Matrix>& start) {
  Monitor& monitor = problem.monitor;
  problem.quadratic.reserve(problem.k);
  monitor.catch_halt([&] { dispatch(problem, method, start); });
  // A run that ended before it had a point of its own gives the start, with its value.
  if (std::isnan(monitor.best_value()) && monitor.best_point().size() <= huge_start) {
    const Index columns = problem.k / problem.copies;
    Matrix x = monitor.best_point().reshaped(problem.quadratic.size(), columns);
    if (problem.turn)
      x = completed_frame(std::move(x), columns, problem.turn, monitor.random(), [] {});
    problem.set_answer(problem.examine(problem.with_copies(x)));
  }
}

}  // namespace ravine
