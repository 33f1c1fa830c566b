// One quadric has a secular equation. Several are left to the exact penalty
//
//     ½‖x − p‖² + κ·max|qᵢ(x)|,
//
// which is a maximum of quadratics. Its lower bounds hold on the intersection, where the penalty is
// zero, and once κ exceeds the multipliers its minima lie there.

#include "minimax/projection.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "base/checks.hpp"
#include "minimax/diagonal_quadric.hpp"
#include "minimax/strategy.hpp"
#include "run/tests.hpp"

namespace ravine {
namespace {

class Projection {
 public:
  Projection(const std::vector<Quadratic>& quadrics, const Vector& point, Monitor& monitor)
      : quadrics_(quadrics),
        point_(point),
        monitor_(monitor),
        tol_(monitor.controls().tol.value_or(default_tol)) {}

  /// Whether the point is on the quadrics already.
  bool at_home() {
    home_ = residuals(point_);
    reach_ = reach();
    for (Index i = 0; i < home_.sizes.size(); ++i) home_.sizes[i] += reach_ * slope(i);
    consider(point_, 0);
    monitor_.draft().bound = 0;
    return feasible_;
  }

  /// Eigenvalues that may be rounding are taken for zero, unless they are trusted.
  void by_secular_equation(bool trust_eigenvalues) {
    if (!monitor_.proceed()) return;
    const Quadratic& q = quadrics_[0];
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

    const double length = normalizer(reach_);
    const double size = normalizer(std::max({form.theta.cwiseAbs().maxCoeff() / length / length,
                                             norm(form.b) / length, std::abs(form.c)}));
    form = {form.theta / length * size / length, form.b / length * size, form.c * size};
    const Vector p = length * transpose_times(spectrum.vectors, point_);
    const QuadricPoint found = solve_secular(form, p, -infinity, infinity);
    const bool on = consider(times(spectrum.vectors, found.z) / length, 2);
    // The equation's root is the global minimum, unless small eigenvalues were wrongly neglected.
    if (on) monitor_.draft().bound = 0.5 * ((found.z - p) / length).squaredNorm();
    record();
  }

  void by_penalty() {
    constexpr int rounds = 4;
    follow_penalty(Vector::Zero(point_.size()), 10);
    for (int round = 0; round < rounds && !proven() && monitor_.proceed(); ++round) {
      // The penalty has local minima off the quadrics, which undamped Newton steps jump out of.
      for (int start = 0; start < 8; ++start) {
        const Vector direction = monitor_.random().direction(point_.size());
        consider(point_ + std::ldexp(reach_, start % 4) * direction, newton_steps);
      }
      if (feasible_ && !stationary()) follow_penalty(monitor_.best_point() - point_, 1e3);
      if (stationary()) return;
    }
  }

  [[nodiscard]] bool proven() const {
    const double distance = monitor_.best_value();
    const double rounding =
        16 * epsilon * std::sqrt(2 * distance) * (norm(point_) + norm(monitor_.best_point()));
    return feasible_ && std::abs(distance - monitor_.draft().bound) <= tol_ * distance + rounding;
  }

  void conclude() {
    if (!feasible_) {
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

  /// Minimises the penalty from p + y, and strengthens it until its minimum is on the quadrics.
  void follow_penalty(Vector y, double strength) {
    for (bool exact = false; !exact && strength < 1e8 && !proven() && monitor_.proceed();
         strength *= 100) {
      const Result run = minimize_penalty(strength, y);
      monitor_.draft().bound = std::max(monitor_.draft().bound, run.bound);
      const Vector reached = as_vector(run.x);
      const double distance = 0.5 * reached.squaredNorm();
      exact = run.fun - distance <= 1e-6 * distance;
      if (consider(point_ + reached, newton_steps) && exact && run.success()) {
        local_minimum_ = std::min(local_minimum_, distance);
      }
      y = feasible_ ? Vector(monitor_.best_point() - point_) : reached;
      record();
    }
  }

  [[nodiscard]] bool stationary() const {
    return feasible_ && monitor_.best_value() >= (1 - 1e-6) * local_minimum_;
  }

  struct Residuals {
    Vector values;
    Matrix gradients;
    Vector sizes;
    double worst = 0;  // The largest |qᵢ| relative to the size of its terms.
  };

  Residuals residuals(const Vector& x) {
    monitor_.count_evaluations();
    const Index count = std::ssize(quadrics_);
    Residuals found{Vector(count), Matrix(x.size(), count), Vector(count)};
    for (Index i = 0; i < count; ++i) {
      const Quadratic& q = quadrics_[i];
      auto gradient = found.gradients.col(i);
      found.values[i] = q(as_span(x), as_span(gradient));
      const double size = dot(q.a().internal().diagonal().cwiseAbs().cwiseProduct(x), x) +
                          dot(as_vector(q.b()).cwiseAbs(), x.cwiseAbs()) + std::abs(q.c()) +
                          norm(gradient) * (norm(x) + 1e-2 * norm(point_));
      found.sizes[i] = size;
      // Quadrics that only approach each other come within rounding, if one goes far enough.
      const bool too_far = home_.sizes.size() > 0 && !(size <= 1e6 * home_.sizes[i]);
      const double relative = found.values[i] == 0 ? 0 : std::abs(found.values[i]) / size;
      found.worst = std::max(found.worst, too_far || !std::isfinite(size) ? 1 : relative);
    }
    return found;
  }

  /// Takes at most that many Gauss-Newton steps towards the quadrics, keeps the point if it is the
  /// best so far, and returns whether it is on them.
  bool consider(Vector x, int steps) {
    constexpr double on_the_quadrics = 64 * epsilon;
    Residuals now = residuals(x);
    Residuals last = now;
    for (Vector next = x; steps > 0 && now.worst > 4 * epsilon && last.sizes.allFinite(); --steps) {
      last = residuals(next -= least_change(last));
      if (last.worst < now.worst) {
        x = next;
        now = last;
      } else if (now.worst <= on_the_quadrics) {
        break;
      }
    }
    const bool on = now.worst <= on_the_quadrics;
    const double distance = 0.5 * (x - point_).squaredNorm();
    const double violation =
        on ? now.worst : (now.values.array().abs() / (home_.sizes.array() + 1e-300)).maxCoeff();
    if (on ? !feasible_ || distance < monitor_.best_value()
           : !feasible_ && violation < violation_) {
      monitor_.settle(x, distance);
      monitor_.draft().residual = violation_ = violation;
      feasible_ = on;
    }
    return on;
  }

  /// The shortest step that cancels the values to first order.
  static Vector least_change(Residuals r) {
    for (Index i = 0; i < r.values.size(); ++i) {
      const double length = norm(r.gradients.col(i));
      if (length == 0) continue;
      r.gradients.col(i) /= length;
      r.values[i] /= length;
    }
    const Spectrum gram = decompose(transpose_times(r.gradients, r.gradients));
    const Vector parts = transpose_times(gram.vectors, r.values);
    const Vector scaled = (gram.values.array() > 1e-14 * gram.values.maxCoeff())
                              .select(parts.cwiseQuotient(gram.values), 0);
    return times(r.gradients, times(gram.vectors, scaled));
  }

  /// Roughly how far the quadrics are from the point.
  [[nodiscard]] double reach() const {
    const Residuals& here = home_;
    double longest = 0;
    for (Index i = 0; i < here.values.size(); ++i) {
      const double value = std::abs(here.values[i]);
      const double slope =
          norm(here.gradients.col(i)) + std::sqrt(value) * std::sqrt(largest_entry(i));
      if (slope > 0) longest = std::max(longest, value / slope);
    }
    return longest > 0 ? longest : 1;
  }

  /// How steep a quadric may be within that reach.
  [[nodiscard]] double slope(Index i) const {
    return norm(home_.gradients.col(i)) + reach_ * largest_entry(i);
  }

  [[nodiscard]] double largest_entry(Index i) const {
    return quadrics_[i].a().internal().survey().largest;
  }

  /// In the variable y = x − p, with each quadric scaled to a slope of about `strength·reach`.
  Result minimize_penalty(double strength, const Vector& start) {
    const Residuals& here = home_;
    const Index m = 1 + 2 * here.values.size();
    Terms terms{{}, {-1}, Vector::Zero(m), 1, Matrix::Zero(point_.size(), m), Vector::Zero(m)};
    for (Index i = 0; i < here.values.size(); ++i) {
      terms.matrices.push_back(&quadrics_[i].a().internal());
      for (const double sign : {1, -1}) {
        const Index piece = std::ssize(terms.matrix_of);
        const double factor = slope(i) > 0 ? sign * strength * reach_ / slope(i) : 0;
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
        .heartbeat = [&](const Progress&) { return !monitor_.shield([&] { monitor_.poll(); }); },
        .threads = outer.threads,
        .seed = outer.seed};
    Result run = minimize_pieces(std::move(terms), as_span(start), Auto{}, inner);
    if (monitor_.finished()) throw Halt();
    monitor_.count_evaluations(run.nfev);
    return run;
  }

  void record() { monitor_.record(monitor_.best_point(), monitor_.best_value(), violation_); }

  const std::vector<Quadratic>& quadrics_;
  const Vector& point_;
  Monitor& monitor_;
  double tol_;
  Residuals home_;  // At p, with sizes that hold within reach of it.
  double reach_ = 1;
  double violation_ = infinity;      // Of the best point,
  bool feasible_ = false;            // and whether that is rounding.
  double local_minimum_ = infinity;  // The lowest that was met.
};

}  // namespace

void project_onto_quadrics(const std::vector<Quadratic>& quadrics, const Vector& point,
                           Monitor& monitor) {
  Projection projection(quadrics, point, monitor);
  const Operator& first = quadrics[0].a().internal();
  const bool secular = quadrics.size() == 1 && (first.kind() == Operator::Kind::dense ||
                                                first.size() <= largest_dense_copy);
  monitor.draft().method = secular ? "secular" : "exact_penalty";
  if (!projection.at_home() && secular) {
    projection.by_secular_equation(false);
    if (!projection.proven()) projection.by_secular_equation(true);
  }
  if (!projection.proven()) projection.by_penalty();
  projection.conclude();
}

}  // namespace ravine
