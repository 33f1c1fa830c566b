// T. Ericsson and A. Ruhe's spectral transformation, for S = A − σM and θ = 1/(λ − σ). Below the
// spectrum S = LLᵀ, and the map is L⁻¹ML⁻ᵀ. Within it the map is S⁻¹M, which is symmetric in M.
// As with R. Grimes, J. Lewis and H. Simon, a count then shows whether any eigenvalue was missed.

#include <algorithm>
#include <cmath>

#include "base/checks.hpp"
#include "eigenpairs/dominant_search.hpp"
#include "eigenpairs/pencil_problem.hpp"
#include "linalg/dense/orthonormal.hpp"
#include "manifolds/stiefel.hpp"
#include "ravine/methods.hpp"

namespace ravine {
namespace {

class InverseSearch {
 public:
  InverseSearch(PencilProblem& problem, PencilFactors& factors)
      : problem_(problem),
        pencil_(problem.pencil),
        factors_(factors),
        monitor_(problem.monitor),
        k_(problem.k),
        // Four columns share a pass over the factor, and cover what a symmetry repeats.
        block_(problem.copies * (k_ < 24 ? 4 : 8)) {}

  bool run(const std::optional<Matrix>& start) {
    const bool metric_proven = factors_.prove_metric(12 + 0.7 * static_cast<double>(k_));
    if (!(problem_.near ? factors_.place_near(*problem_.near) : factors_.place_below()))
      return false;
    if (!monitor_.catch_halt([&] { search_and_count(start); })) {
      // A huge start is not worth the wait, and a count has overwritten the factors.
      const bool hopeless = monitor_.must_return_now() && pencil_.size() * k_ > huge_start;
      if (search_ && searching_ && !hopeless) problem_.offer_last([&] { return best_points(); });
      throw Halt();
    }
    if (!metric_proven && monitor_.verdict().success())
      monitor_.add_note("It takes your word that metric is semidefinite.");
    return true;
  }

 private:
  void search_and_count(const std::optional<Matrix>& start) {
    find_first(start);
    // Each round finds an eigenvalue that was missed, or a better place for the count.
    constexpr int most_in_vain = 3;
    double best_ranks = infinity;
    for (int in_vain = 0;;) {
      double next_rank = 0;
      const PencilPairs pairs = candidates(next_rank);
      if (pairs.size() < k_) {
        return monitor_.finish(Status::stalled,
                               "The eigenvalues span more than rounding allows. Lower k.");
      }
      problem_.set_answer(pairs, problem_.check.by_residuals(pairs));
      searching_ = false;
      const double ranks =
          pairs.values.head(k_).unaryExpr([&](double v) { return problem_.check.rank(v); }).sum();
      in_vain = ranks < best_ranks - problem_.tol() * std::abs(ranks) ? 0 : in_vain + 1;
      best_ranks = std::min(best_ranks, ranks);
      // If the rounds find only copies of the last eigenvalue, there is no gap to count in.
      const auto count =
          problem_.check.by_count(pairs, factors_, in_vain < 2 ? next_rank : -infinity);
      if (count.missing <= 0 || in_vain == most_in_vain)
        return problem_.conclude(pairs, count.enclosure, true);
      factors_.restore();
      searching_ = true;
      const double reach = problem_.near ? count.level + offset() : count.level - factors_.pole();
      if (!search_->extend(std::min(count.missing, k_ + block_), reach > 0 ? 1 / reach : 0))
        return problem_.conclude(pairs, count.enclosure, true);
    }
  }

  void find_first(const std::optional<Matrix>& start) {
    const auto first_stage = [&] {
      begin();
      const bool seeded = start && !problem_.near && start->cols() < block_;
      return search_->extend(
          k_, 0, seeded ? factors_.factors().solve_lower(pencil_.times_metric(*start)) : Matrix());
    };
    searching_ = true;
    while (!first_stage()) {
      searching_ = false;
      factors_.move_up(better_pole_);
      searching_ = true;
    }
    complete();
    // A σ that all but hits an eigenvalue would blur the proof of the others.
    constexpr double blurred = 1e-8;
    constexpr double lopsided = 1e-4;
    constexpr double aside = 1e-2;
    const double last = std::abs(search_->values()[k_ - 1]);
    if (problem_.near && factors_.solve_error() > blurred &&
        last < lopsided * std::abs(search_->values()[0])) {
      searching_ = false;
      if (!factors_.place_near(*problem_.near - aside / last)) factors_.place_near(*problem_.near);
      searching_ = true;
      first_stage();
      complete();
    }
  }

  void complete() {
    while (search_->size() < k_) {
      pencil_.require_finite_eigenvalues(k_);
      search_->extend(k_ - search_->size());
    }
  }

  void begin() {
    DominantSearch::Problem map{
        .block = block_,
        .apply = [this](const Matrix& x) { return apply(x); },
        .accuracy = [this](double theta) { return accuracy(theta); },
        .after_step = [this](const DominantSearch::Outlook& outlook) { return go_on(outlook); }};
    Matrix excluded(pencil_.size(), 0);
    if (!problem_.near) {
      excluded = orthonormalize(factors_.factors().solve_lower(pencil_.normals()), excluded,
                                problem_.poll);
    } else if (pencil_.metric() != nullptr) {
      map.inner = {[this](const Matrix& x) { return pencil_.times_metric(x); }, pencil_.masses()};
    }
    search_.emplace(std::move(map), std::move(excluded), monitor_);
  }

  Matrix apply(const Matrix& x) {
    monitor_.count_evaluations(x.cols(), k_);
    if (problem_.near) return factors_.solve(pencil_.times_metric(x));
    const Factorization& l = factors_.factors();
    return l.solve_lower(pencil_.times_metric(l.solve_upper(x)));
  }

  /// One more solve clears what the Lanczos vectors have where there is no mass.
  Matrix points(Matrix y) {
    if (problem_.near) return factors_.solve(pencil_.times_metric(y));
    return factors_.factors().solve_upper(std::move(y));
  }

  Matrix best_points() { return points(search_->best_vectors(k_)); }

  // A value's error is the square of this, over the relative gap to the level of the count.
  [[nodiscard]] double accuracy(double theta) const {
    constexpr double narrow_gap = 1e-5;
    constexpr double least_share = 1e-7;  // An eigenvalue that is zero asks for no more.
    constexpr double loosest = 1e-4;      // Later stages rely on the locked vectors.
    const double share = std::max(std::abs(1 + factors_.pole() * theta), least_share);
    const double tol = problem_.tol();
    const double for_gtol =
        problem_.test.tests.gtol ? problem_.test.demanded(0) * std::abs(theta) / 10 : infinity;
    return std::min({100 * tol, std::sqrt(narrow_gap * tol * share), loosest, for_gtol});
  }

  // A pole that is far beside the wanted eigenvalues' spread hardly separates them.
  bool go_on(const DominantSearch::Outlook& outlook) {
    problem_.record([&] { return best_points(); }, outlook.residual);
    constexpr double gain = 8;  // In the distance, for which the steps fall about threefold.
    constexpr int most_moves = 12;
    const Factorization::Cost cost = factors_.cost();
    if (problem_.near || search_->size() > 0 || !(outlook.beyond > 0) || moves_ == most_moves ||
        static_cast<double>(outlook.steps) * cost.solve < cost.factorize)
      return true;
    const double distance = std::min(1 / outlook.first, factors_.too_high() - factors_.pole());
    const double wanted = std::max((1 / outlook.beyond - 1 / outlook.first) / 4,
                                   2 * outlook.error / outlook.first / outlook.first);
    if (distance <= gain * wanted) return true;
    ++moves_;
    better_pole_ = factors_.pole() + distance - wanted;
    return false;
  }

  [[nodiscard]] double offset() const { return std::abs(factors_.pole() - *problem_.near); }

  PencilPairs candidates(double& next_rank) {
    const Vector& theta = search_->values();
    if (!problem_.near && theta.minCoeff() < 0) Pencil::refuse_indefinite_metric();
    next_rank = 1 / search_->next() + (problem_.near ? -offset() : factors_.pole());
    return problem_.examine(points(search_->vectors()));
  }

  PencilProblem& problem_;
  Pencil& pencil_;
  PencilFactors& factors_;
  Monitor& monitor_;
  Index k_;
  Index block_;
  std::optional<DominantSearch> search_;
  bool searching_ = false;  // Whether the factors are those that the search works with.
  double better_pole_ = 0;
  int moves_ = 0;
};

}  // namespace

bool solve_by_factors(PencilProblem& problem, PencilFactors& factors,
                      const std::optional<Matrix>& start) {
  problem.monitor.set_method(Cholesky::name);
  if (!problem.monitor.proceed()) throw Halt();
  return InverseSearch(problem, factors).run(start);
}

}  // namespace ravine
