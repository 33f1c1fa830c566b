// One quadric has a secular equation. Several are left to the exact penalty
//
//     ½‖x − p‖² + κ·max|qᵢ(x)|,
//
// which is a maximum of quadratics. Its lower bounds hold on the intersection, where the penalty is
// zero, and once κ exceeds the multipliers its minima lie there. Where that falls short, the
// central path raises the bound, and Newton's method finds a common point and follows the
// intersection. Without the distance, the penalty's weights are a combination that may show it to
// be empty.

#include "quadrics/projection.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "base/text.hpp"
#include "linalg/factor/policy.hpp"
#include "minimax/diagonal_quadric.hpp"
#include "minimax/strategy.hpp"
#include "proof/quadrics.hpp"
#include "quadrics/central_path.hpp"
#include "quadrics/intersection.hpp"
#include "quadrics/tangent_newton.hpp"
#include "run/driver.hpp"
#include "run/tolerances.hpp"

namespace ravine {
namespace {

class Projector {
 public:
  Projector(const std::vector<Quadratic>& quadrics, const Vector& point, Monitor& monitor)
      : quadrics_(quadrics),
        point_(point),
        monitor_(monitor),
        tol_(monitor.controls().tol.value_or(default_tol)),
        intersection_(quadrics, point, tol_, monitor) {}

  void by_secular_equation() {
    for (const bool trust_eigenvalues : {false, true}) {
      for (const Quadratic& q : intersection_.expansions()) {
        solve_secular_about(point_, q, trust_eigenvalues);
      }
      solve_secular_about(Vector::Zero(point_.size()), quadrics_[0], trust_eigenvalues);
    }
  }

  void by_penalty() {
    constexpr int rounds = 4;
    follow_penalty(Vector::Zero(point_.size()), 10);
    for (int round = 0; round < rounds && !proven() && monitor_.proceed(); ++round) {
      try_random_starts();
      if (intersection_.met() && !stationary()) follow_penalty(monitor_.best_point() - point_, 1e3);
      if (round == 0) take_dense_steps();
      if (!stationary()) follow_intersection();
      if (round == 0 && !intersection_.met() && !empty_) seek_emptiness();
      if (stationary() || empty_) return;
    }
  }

  /// Whether the gap can close no further.
  [[nodiscard]] bool proven() const {
    return intersection_.met() && gap().standing(tol_) != proof::Standing::open;
  }

  void conclude() {
    if (intersection_.met()) {
      const Verdict claim =
          stationary()
              ? Verdict{Status::converged,
                        "The point is on the quadrics and is the nearest of its neighbours there. "
                        "The bound does not prove that none is nearer."}
              : Verdict{
                    Status::stalled,
                    "The point is on the quadrics, but it is not known to be even locally the "
                    "nearest. They may touch without crossing. Try another seed, or raise tol."};
      return proof::conclude_projection(gap(), tol_, claim, monitor_);
    }
    if (empty_) return proof::conclude_empty(*empty_, found_, monitor_);
    monitor_.finish(Status::stalled,
                    "No point was found on all the quadrics, and no combination of them shows that "
                    "there is none. Try another seed, or centre and rescale the variables.");
  }

  Findings findings() {
    proof::publish_distance(bound_, monitor_);
    found_.feasible = intersection_.met();
    found_.violation = intersection_.largest_value();
    return std::move(found_);
  }

 private:
  static constexpr int newton_steps = 60;

  /// A point that is all but on the quadrics has a distance that is zero beside the coordinates.
  [[nodiscard]] proof::Gap gap() const {
    const double size = norm(point_) + norm(monitor_.best_point());
    return {.value = monitor_.best_value(),
            .bound = bound_,
            .rounding = intersection_.rounding(),
            .data_rounding = [size] {
              return epsilon * epsilon * size * size / proof::doubtful_share;
            }};
  }

  void try_combination(const Vector& multipliers) {
    if (proof::shows_empty(quadrics_, multipliers, monitor_)) empty_ = multipliers;
  }

  void try_multipliers(const Vector& multipliers) {
    bound_ = std::max(bound_, proof::lagrangian_bound(quadrics_, point_, multipliers, monitor_));
  }

  [[nodiscard]] bool dense_is_affordable() const {
    return std::ranges::all_of(quadrics_,
                               [](const Quadratic& q) { return may_be_dense(q.a().internal()); });
  }

  /// The penalty has local minima off the quadrics, which undamped Newton steps jump out of.
  void try_random_starts() {
    for (int start = 0; start < 8; ++start) {
      const Vector direction = monitor_.random().direction(point_.size());
      intersection_.consider(point_ + std::ldexp(intersection_.reach(), start % 4) * direction,
                             newton_steps);
    }
  }

  /// What the penalty leaves open, on quadrics that are small enough.
  void take_dense_steps() {
    const bool follows_path = CentralPath::affordable(intersection_);
    if (proven() || !dense_is_affordable() || (stationary() && !follows_path)) return;
    intersection_.adopt_frame();
    try_random_starts();
    if (!follows_path) return;
    const Poll poll = [this] { monitor_.poll(); };
    if (!intersection_.met()) {
      CentralPath away(intersection_, CentralPath::Goal::emptiness, poll);
      while (!empty_ && away.step()) try_combination(away.multipliers());
      if (empty_) return;
    }
    CentralPath path(intersection_, CentralPath::Goal::bound, poll);
    while (path.step()) {
    }
    try_multipliers(path.multipliers());
    intersection_.consider(path.minimiser(), newton_steps);
    follow_intersection();
  }

  void follow_intersection() {
    if (!intersection_.met() || proven() || intersection_.frame().size() == 0) return;
    const std::optional<LocalMinimum> found = descend_along(intersection_, tol_, monitor_);
    if (!found) return;
    local_minimum_ = std::min(local_minimum_, found->value);
    try_multipliers(found->multipliers);
  }

  /// The weights that bound the violation from below are the combination, if there is one.
  void seek_emptiness() {
    const Index m = std::ssize(quadrics_);
    const Vector factors = penalty_factors(1);
    for (Index i = 0; i < m && !empty_; ++i) {
      const double sign = std::copysign(1.0, intersection_.at_point().values[i]);
      try_combination(sign * Vector::Unit(m, i));
    }
    if (empty_ || m == 1) return;
    const Result run = minimize_penalty(0, factors, monitor_.best_point() - point_);
    if (intersection_.consider(point_ + as_vector(run.x), newton_steps) || run.weights.empty())
      return;
    const auto pairs = Eigen::Map<const Matrix>(run.weights.data() + 1, 2, m);
    try_combination(factors.cwiseProduct((pairs.row(0) - pairs.row(1)).transpose()));
  }

  /// For q as a function of x − centre. Eigenvalues that may be rounding are taken for zero, unless
  /// they are trusted.
  void solve_secular_about(const Vector& centre, const Quadratic& q, bool trust_eigenvalues) {
    if (proven() || !monitor_.proceed()) return;
    const Operator& a = q.a().internal();
    const Spectrum& spectrum =
        a.spectrum.get([&] { return decompose(to_dense(a), [&] { monitor_.poll(); }); });
    monitor_.poll();
    DiagonalQuadric form{spectrum.values, transpose_times(spectrum.vectors, as_vector(q.b())),
                         q.c()};
    const double rounding =
        trust_eigenvalues ? 0 : 4 * epsilon * std::sqrt(static_cast<double>(q.size()));
    const auto flat =
        (form.theta.array().abs() <= rounding * form.theta.cwiseAbs().maxCoeff()).eval();
    form.theta = flat.select(0, form.theta);
    form.b = (flat && form.b.array().abs() <= 16 * rounding * norm(form.b)).select(0, form.b);

    const double length = normalizer(intersection_.reach());
    const double size = normalizer(std::max({form.theta.cwiseAbs().maxCoeff() / length / length,
                                             norm(form.b) / length, std::abs(form.c)}));
    form = {form.theta / length * size / length, form.b / length * size, form.c * size};
    const Vector p = length * transpose_times(spectrum.vectors, point_ - centre);
    const QuadricPoint found = solve_secular(form, p, -infinity, infinity);
    const bool on = intersection_.consider(centre + times(spectrum.vectors, found.z) / length, 2);
    // In the hard case the multiplier is on the edge of those that bound, or by rounding beyond it.
    // Where q touches zero without a slope, it is infinite. One a little inside does as well.
    const double inset = std::max(tol_ / 100, 1e-13);
    const double inside = std::clamp((1 - inset) * found.multiplier, -1 / inset, 1 / inset);
    for (const double multiplier : {found.multiplier, inside}) {
      if (on && !proven())
        try_multipliers(Vector::Constant(1, multiplier * size / length / length));
    }
    record();
  }

  /// Minimises the penalty from p + y, and strengthens it until its minimum is on the quadrics.
  void follow_penalty(Vector y, double strength) {
    bool exact = false;
    while (!exact && strength < 1e8 && !proven() && monitor_.proceed()) {
      const Result run = minimize_penalty(1, penalty_factors(strength), y);
      strength *= 100;
      bound_ = std::max(bound_, run.bound);
      const Vector reached = as_vector(run.x);
      const double distance = 0.5 * reached.squaredNorm();
      exact = run.fun - distance <= 1e-6 * distance;
      if (intersection_.consider(point_ + reached, newton_steps) && exact && run.success()) {
        local_minimum_ = std::min(local_minimum_, distance);
      }
      y = intersection_.met() ? Vector(monitor_.best_point() - point_) : reached;
      record();
    }
  }

  [[nodiscard]] bool stationary() const {
    return intersection_.met() && monitor_.best_value() >= (1 - 1e-6) * local_minimum_;
  }

  /// They scale each quadric to a slope of about `strength·reach`.
  [[nodiscard]] Vector penalty_factors(double strength) const {
    const auto slopes = intersection_.slopes().array();
    return (slopes > 0).select(strength * intersection_.reach() / slopes, 0);
  }

  /// Minimises ½·ridge·‖y‖² + max|factorᵢ·qᵢ(p + y)|. The pieces are 0, q₁, −q₁, q₂ and so on.
  Result minimize_penalty(double ridge, const Vector& factors, const Vector& start) {
    const Residuals& here = intersection_.at_point();
    const Index m = 1 + 2 * here.values.size();
    Terms terms{{}, {-1}, Vector::Zero(m), ridge, Matrix::Zero(point_.size(), m), Vector::Zero(m)};
    for (Index i = 0; i < here.values.size(); ++i) {
      terms.matrices.push_back(&quadrics_[i].a().internal());
      for (const double sign : {1, -1}) {
        const Index piece = std::ssize(terms.matrix_of);
        const double factor = sign * factors[i];
        terms.matrix_of.push_back(i);
        terms.factors[piece] = factor;
        terms.b.col(piece) = factor * here.gradients.col(i);
        terms.c[piece] = factor * here.values[i];
      }
    }
    const Controls& outer = monitor_.controls();
    const Controls inner{
        .tol = 0.1 * tol_,
        .max_iterations = 2000,
        .max_evaluations = std::max<std::int64_t>(1, monitor_.evaluations_left() - 1),
        .heartbeat =
            [&](const Progress&) { return !monitor_.catch_halt([&] { monitor_.poll(); }); },
        .threads = outer.threads,
        .seed = outer.seed};
    Monitor of_penalty(inner, 0);
    Result run = of_penalty.run(
        [&] { return minimize_pieces(std::move(terms), as_span(start), Auto{}, of_penalty); });
    if (monitor_.finished()) throw Halt();
    if (run.status == Status::not_finite) {
      monitor_.halt(Status::not_finite, "The squared distance overflows. Change the units of x.");
    }
    monitor_.count_evaluations(run.nfev);
    return run;
  }

  void record() {
    monitor_.record(monitor_.best_point(), monitor_.best_value(), monitor_.residual());
  }

  const std::vector<Quadratic>& quadrics_;
  const Vector& point_;
  Monitor& monitor_;
  double tol_;
  Intersection intersection_;
  double bound_ = 0;
  double local_minimum_ = infinity;  // The lowest that was met.
  std::optional<Vector> empty_;      // The multipliers that show it.
  Findings found_;
};

}  // namespace

Findings project_onto_quadrics(const std::vector<Quadratic>& quadrics, const Vector& point,
                               Monitor& monitor) {
  const bool secular = quadrics.size() == 1 && may_be_dense(quadrics[0].a().internal());
  monitor.set_method(secular ? "secular" : "exact_penalty");
  Projector projection(quadrics, point, monitor);
  monitor.catch_halt([&] {
    run_in_turn(
        monitor,
        [&] {
          if (secular) projection.by_secular_equation();
        },
        [&] {
          if (!projection.proven()) projection.by_penalty();
          projection.conclude();
        });
  });
  return projection.findings();
}

}  // namespace ravine
