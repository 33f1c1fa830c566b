#include "trust_region/krylov_search.hpp"

#include <algorithm>
#include <cmath>

#include "linalg/krylov/curvature_probe.hpp"
#include "trust_region/single_precision.hpp"

namespace ravine {
namespace {

/// A generous bound on how far single precision moves an eigenvalue, relative to the scale.
constexpr double single_eigenvalue_error = 1e-5;

bool runs_backwards(Index step) { return step % 2 == 1; }

}  // namespace

KrylovSearch::KrylovSearch(Subproblem& problem, Precision precision, Index capacity,
                           const Vector& probe_start, Patience patience)
    : problem_(problem),
      quadratic_(problem.quadratic),
      precision_(precision),
      patience_(std::move(patience)),
      main_(quadratic_.matrix().lanczos_cache.take(place(0), quadratic_.cache_key(),
                                                   quadratic_.b_direction(), capacity)),
      probe_(quadratic_.matrix().lanczos_cache.take(place(1), quadratic_.cache_key(), probe_start,
                                                    capacity)),
      beta_(dot(main_.start(), quadratic_.b())),
      point_{.z = {}, .multiplier = problem.region == Region::ball ? 0 : -infinity} {}

std::optional<Candidate> KrylovSearch::find() {
  if (beta_ != 0 && !grow_main()) return std::nullopt;
  if (grow_probe(point_.multiplier) == Verdict::open) return std::nullopt;
  return assemble();
}

bool KrylovSearch::confirms(double multiplier) {
  const bool clear = grow_probe(multiplier) == Verdict::clear;
  probe_steps_ = 0;
  lowest_ = {};
  return clear;
}

bool KrylovSearch::grow_main() {
  bool sharing = probe_shares_pass();
  for (Index k = 1; may_go_on();) {
    extend(k, sharing ? k : 0);
    const double residual = solve_main(std::min(k, main_.steps()));
    const double length = norm(point_.z);
    const double goal = target(point_.multiplier, length);
    if (residual <= goal) return true;
    record(problem_.reported(residual, length));
    forecast(k, residual / problem_.scale(length), goal / problem_.scale(length));
    // The multiplier only rises from here, so what is ruled out stays so.
    sharing = sharing && !probe_clears(point_.multiplier, std::min(k, probe_.steps()));
    k = next_check(k, residual / goal);
  }
  return false;
}

KrylovSearch::Verdict KrylovSearch::grow_probe(double multiplier) {
  if (probe_clears(multiplier, probe_.steps())) return Verdict::clear;

  for (Index k = probe_shares_pass() ? std::max<Index>(main_steps_, 1) : 1; may_go_on();) {
    extend(0, k);
    k = std::min(k, probe_.steps());
    if (probe_clears(multiplier, k)) return Verdict::clear;
    const double residual = solve_probe(k);
    const double margin = lowest_.value + multiplier;
    // Near the hard case, the choice between two minima hangs on digits that it does not have.
    if (precision_ == Precision::single && beta_ != 0 && margin < eigenvalue_error()) break;
    const double goal = target(std::max(multiplier, -lowest_.value));
    if (residual <= goal) return margin < -goal ? Verdict::lower : Verdict::clear;
    record(problem_.reported(residual));
    forecast(k, residual / problem_.scale(), goal / problem_.scale());
    const double unseen = part_below(probe_.tridiagonal(k, quadratic_.weight()), -multiplier);
    const double to_clear = unseen * std::sqrt(static_cast<double>(quadratic_.size())) / probe_risk;
    k = next_check(k, margin > 0 ? std::min(residual / goal, to_clear) : residual / goal);
  }
  return Verdict::open;
}

void KrylovSearch::extend(Index main_steps, Index probe_steps) {
  const auto behind = [](const Lanczos& process, Index steps) {
    return process.steps() < steps && !process.exhausted();
  };
  const Index reserve = products_to_assemble();
  while (true) {
    const bool main = behind(main_, main_steps);
    // Each step has its own direction, so that it gives the same bits whenever it is made.
    const bool backwards = runs_backwards((main ? main_ : probe_).steps());
    const bool probe = behind(probe_, probe_steps) && runs_backwards(probe_.steps()) == backwards;
    if (!main && !probe) return;
    Batch batch{.backwards = backwards};
    if (main) batch.add(main_.newest().data(), main_.product().data());
    if (probe) batch.add(probe_.newest().data(), probe_.product().data());
    quadratic_.multiply_normalized(batch, precision_, reserve);
    if ((main && !main_.advance()) || (probe && !probe_.advance())) quadratic_.halt_not_finite();
  }
}

double KrylovSearch::solve_main(Index steps) {
  const Tridiagonal t = main_.tridiagonal(steps, quadratic_.weight());
  quadratic_.raise_norm(t.norm());
  const double guess = steps > main_steps_ ? point_.multiplier : -infinity;
  point_ = solve_tridiagonal(t, beta_, problem_.region, guess);
  main_steps_ = steps;
  return t.residual(point_.z);
}

double KrylovSearch::solve_probe(Index steps) {
  const Tridiagonal t = probe_.tridiagonal(steps, quadratic_.weight());
  quadratic_.raise_norm(t.norm());
  lowest_ = lowest_eigenpair(t, lowest_.vector.head(std::min(steps, probe_steps_)));
  probe_steps_ = steps;
  return t.residual(lowest_.vector);
}

bool KrylovSearch::probe_clears(double multiplier, Index steps) const {
  if (!std::isfinite(multiplier)) return false;
  const double level = eigenvalue_error() - multiplier;
  if (quadratic_.floor() >= level) return true;
  return steps > 0 && part_below(probe_.tridiagonal(steps, quadratic_.weight()), level) <=
                          probe_risk / std::sqrt(static_cast<double>(quadratic_.size()));
}

double KrylovSearch::target(double multiplier, double length) const {
  const double reachable = precision_ == Precision::single ? single_residual : 20 * epsilon;
  // The margin leaves room for the rounding that the recurrence does not see.
  return std::max(0.7 * problem_.target(multiplier, length), reachable * problem_.scale(length));
}

// A second vector adds little to a pass over a stored matrix.
bool KrylovSearch::probe_shares_pass() const {
  return quadratic_.matrix().kind() != Operator::Kind::product;
}

double KrylovSearch::eigenvalue_error() const {
  return precision_ == Precision::single ? single_eigenvalue_error * quadratic_.norm() : 0;
}

// In the ball, an eigenvalue that is zero to rounding is no reason to go to the boundary.
bool KrylovSearch::hard_case() const {
  const bool inside = problem_.region == Region::ball && point_.multiplier == 0;
  const double rounding = inside ? 50 * epsilon * quadratic_.norm() : 0;
  return probe_steps_ > 0 && lowest_.value + point_.multiplier < -rounding;
}

bool KrylovSearch::may_go_on() { return problem_.monitor.proceed() && patience_(remaining_); }

// The digits that are missing, at the rate so far. The first steps tell nothing of that rate.
void KrylovSearch::forecast(Index steps, double residual, double goal) {
  constexpr Index telling = 40;
  constexpr double furthest = 8;  // Times the steps so far.
  const double ratio = residual < 1 ? std::log(goal / residual) / std::log(residual) : furthest;
  remaining_ = steps < telling ? 0 : static_cast<double>(steps) * std::clamp(ratio, 0.25, furthest);
}

int KrylovSearch::place(int process) const { return 2 * static_cast<int>(precision_) + process; }

void KrylovSearch::record(double residual) {
  if (!problem_.monitor.observed())
    return problem_.monitor.record(Vector(), std::nan(""), residual);
  const Candidate point = assemble();
  problem_.monitor.record(point.x, point.value, residual);
}

Index KrylovSearch::products_to_assemble() const {
  return 1 + std::max<Index>(0, main_steps_ - main_.capacity()) +
         (hard_case() ? std::max<Index>(0, probe_steps_ - probe_.capacity()) : 0);
}

Candidate KrylovSearch::assemble() {
  problem_.monitor.count_evaluations(0, products_to_assemble());  // It must not end half way.
  const auto combination = [&](const Lanczos& process, const Vector& weights) {
    Index step = process.capacity() - 1;
    return process.combination(weights, [&](const Vector& x, Vector& y) {
      quadratic_.multiply_normalized({1, {x.data()}, {y.data()}, runs_backwards(step++)},
                                     precision_);
    });
  };
  if (!hard_case()) {
    const bool inside = problem_.region == Region::ball && point_.multiplier == 0;
    if (inside && probe_steps_ > 0 && lowest_.value <= 50 * epsilon * quadratic_.norm() &&
        !problem_.monitor.finished()) {
      problem_.monitor.count_evaluations(
          0, products_to_assemble() + 1 + std::max<Index>(0, probe_steps_ - probe_.capacity()));
      problem_.note_flat(combination(probe_, lowest_.vector));
    }
    return problem_.examine(combination(main_, point_.z), inside);
  }
  // μ = −λ₁ leaves the main space's point short of the sphere, and the eigenvector fills it up.
  Vector z;
  if (main_steps_ > 0) {
    const Tridiagonal t = main_.tridiagonal(main_steps_, quadratic_.weight());
    z = solve_shifted(t, beta_, -lowest_.value).value_or(point_.z);
    if (norm(z) > 1) z = point_.z;
  }
  Vector x = combination(main_, z);
  Vector u = combination(probe_, lowest_.vector);
  normalize(u);
  const auto [near, far] = steps_to_sphere(norm(x), dot(x, u));
  // Both are stationary to the tolerance. What little b has along u makes one of them the lower.
  const double slope = dot(u, quadratic_.b());
  add_multiple(x, far * slope < near * slope ? far : near, u);
  return problem_.examine(std::move(x), false);
}

// Goes back to the steps whose vectors were kept, or can be made again with that many products.
void KrylovSearch::shorten(Index spare_products) {
  if (main_steps_ > main_.capacity() + spare_products)
    solve_main(main_.capacity() + spare_products);
  spare_products -= std::max<Index>(0, main_steps_ - main_.capacity());
  if (probe_steps_ > probe_.capacity() + spare_products) {
    solve_probe(probe_.capacity() + spare_products);
  }
}

void KrylovSearch::offer_best_so_far() {
  Monitor& monitor = problem_.monitor;
  const auto offer = [&] {
    const Index spare = std::clamp<Index>(monitor.evaluations_left() - 1, 0, 2 * steps());
    shorten(monitor.must_return_now() ? 0 : spare);
    if (main_steps_ > 0 || hard_case()) assemble();
  };
  // Time may run out while vectors are made again. The second try then needs none.
  if (!monitor.catch_halt(offer)) offer();
}

void KrylovSearch::cache_processes() {
  quadratic_.matrix().lanczos_cache.put(place(0), quadratic_.cache_key(), std::move(main_));
  quadratic_.matrix().lanczos_cache.put(place(1), quadratic_.cache_key(), std::move(probe_));
}

}  // namespace ravine
