// One quadric has a secular equation. Several are left to the exact penalty
//
//     ½‖x − p‖² + κ·max|qᵢ(x)|,
//
// which is a maximum of quadratics. Its lower bounds hold on the intersection, where the penalty is
// zero, and once κ exceeds the multipliers its minima lie there.

#include "quadrics/projection.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "linalg/factor/policy.hpp"
#include "minimax/diagonal_quadric.hpp"
#include "minimax/strategy.hpp"
#include "quadrics/intersection.hpp"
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

  [[nodiscard]] double bound() const { return bound_; }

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
      // The penalty has local minima off the quadrics, which undamped Newton steps jump out of.
      for (int start = 0; start < 8; ++start) {
        const Vector direction = monitor_.random().direction(point_.size());
        intersection_.consider(point_ + std::ldexp(intersection_.reach(), start % 4) * direction,
                               newton_steps);
      }
      if (intersection_.met() && !stationary()) follow_penalty(monitor_.best_point() - point_, 1e3);
      if (stationary()) return;
    }
  }

  [[nodiscard]] bool proven() const {
    const double distance = monitor_.best_value();
    const double rounding =
        16 * epsilon * std::sqrt(2 * distance) * (norm(point_) + norm(monitor_.best_point()));
    return intersection_.met() && std::abs(distance - bound_) <= tol_ * distance + rounding;
  }

  void conclude() {
    if (!intersection_.met()) {
      return monitor_.finish(Status::infeasible,
                             "No point was found on all the quadrics, so their intersection may be "
                             "empty. x is the point that came closest to meeting them.");
    }
    if (proven()) {
      return monitor_.finish(
          Status::optimal,
          "The point is on the quadrics, and the bound proves that none is nearer.");
    }
    if (stationary()) {
      return monitor_.finish(Status::converged,
                             "The point is on the quadrics and is the nearest of its neighbours "
                             "there. The bound does not prove that none is nearer.");
    }
    monitor_.finish(Status::stalled,
                    "The point is on the quadrics, but it is not known to be even locally the "
                    "nearest. They may touch without crossing.");
  }

 private:
  static constexpr int newton_steps = 60;

  /// For q as a function of x − centre. Eigenvalues that may be rounding are taken for zero, unless
  /// they are trusted.
  void solve_secular_about(const Vector& centre, const Quadratic& q, bool trust_eigenvalues) {
    if (proven() || !monitor_.proceed()) return;
    const Operator& a = q.a().internal();
    const Spectrum& spectrum = a.spectrum.get([&] { return decompose(to_dense(a)); });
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
    // The equation's root is the global minimum, unless rounding has changed the quadric.
    if (on) bound_ = 0.5 * ((found.z - p) / length).squaredNorm();
    if (!proven()) bound_ = 0;
    record();
  }

  /// Minimises the penalty from p + y, and strengthens it until its minimum is on the quadrics.
  void follow_penalty(Vector y, double strength) {
    bool exact = false;
    while (!exact && strength < 1e8 && !proven() && monitor_.proceed()) {
      const Result run = minimize_penalty(strength, y);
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

  /// In the variable y = x − p, with each quadric scaled to a slope of about `strength·reach`.
  Result minimize_penalty(double strength, const Vector& start) {
    const Residuals& here = intersection_.at_point();
    const Index m = 1 + 2 * here.values.size();
    Terms terms{{}, {-1}, Vector::Zero(m), 1, Matrix::Zero(point_.size(), m), Vector::Zero(m)};
    for (Index i = 0; i < here.values.size(); ++i) {
      terms.matrices.push_back(&quadrics_[i].a().internal());
      for (const double sign : {1, -1}) {
        const Index piece = std::ssize(terms.matrix_of);
        const double slope = intersection_.slopes()[i];
        const double factor = slope > 0 ? sign * strength * intersection_.reach() / slope : 0;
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
    Result run = minimize_pieces(std::move(terms), as_span(start), Auto{}, inner);
    if (monitor_.finished()) throw Halt();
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
};

}  // namespace

Findings project_onto_quadrics(const std::vector<Quadratic>& quadrics, const Vector& point,
                               Monitor& monitor) {
  const bool secular = quadrics.size() == 1 && may_be_dense(quadrics[0].a().internal());
  monitor.set_method(secular ? "secular" : "exact_penalty");
  Projector projection(quadrics, point, monitor);
  monitor.catch_halt([&] {
    if (secular) projection.by_secular_equation();
    if (!projection.proven()) projection.by_penalty();
    projection.conclude();
  });
  return {.bound = projection.bound()};
}

}  // namespace ravine
