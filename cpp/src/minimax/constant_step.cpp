// L. N. Polyakova's method. With eᵢ = f(x) − fᵢ(x), the weights minimise ½‖Gλ‖² + M·eᵀλ over the
// simplex, w = −Gλ, and the next point is x + w/M. If M is large enough, f falls by at least
// eᵀλ + ½‖w‖²/M, its predicted decrease.

#include "minimax/constant_step.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "base/checks.hpp"
#include "minimax/conclusion.hpp"
#include "qp/simplex_programme.hpp"
#include "run/tolerances.hpp"

namespace ravine {

void ConstantStep::check() const { require_positive("M", M); }

namespace {

struct Move {
  Evaluation next;
  Vector weights;
  double predicted_decrease = 0;
  double w_norm = 0;
  double shortfall = 0;  // By how much f fell less than that, beyond rounding.

  [[nodiscard]] bool met_prediction() const { return shortfall <= 0; }
};

Move move_from(Search& search, const Evaluation& point, double m, const Vector& start) {
  const double root = std::sqrt(m);
  SimplexSolution found =
      solve_on_simplex(point.gradients / root, point.values.array() - point.f, start, search.poll);
  Evaluation next = search.evaluate(point.x + found.step / root);
  const double shortfall = next.f - point.f - found.value - 4 * point.rounding(found.weights);
  return {std::move(next), std::move(found.weights), -found.value, root * norm(found.step),
          shortfall};
}

/// Whether one of the published tests is met. A tiny M makes w tiny anywhere, so they count only
/// if the curvature that the step met was at most 4M.
bool meets_published_test(const Tolerances& tests, const Units& units, const Move& move, double m) {
  return move.shortfall <= 1.5 * move.w_norm * move.w_norm / m &&
         (units.gradient_norm(move.w_norm) < tests.gtol.value_or(0) ||
          units.length * move.w_norm / m < tests.xtol.value_or(0));
}

void nudge_off_saddle(Search& search, const Vector& weights, Evaluation& point) {
  if (search.prove(weights).kind != Bound::Kind::indefinite) return;
  const double length = 1e-3 * (point.x.isZero(0) ? 1 : norm(point.x));
  point = search.evaluate(point.x + length * search.monitor.random().direction(point.x.size()));
}

}  // namespace

void solve_constant_step(Search& search, const ConstantStep& method) {
  constexpr int patience = 100;
  Monitor& monitor = search.monitor;
  const Units& units = monitor.units();
  const Tolerances tests(monitor.controls(), {.xtol = true, .gtol = true});
  double m = method.M ? (Scale(units.length) * units.length / units.value).times(*method.M) : 1;
  m = std::clamp(m, 1e-100, 1e100);

  Evaluation point = search.best();
  Move move;
  double record = point.f;
  double last_decrease = infinity;
  double next_proof = infinity;
  bool nudged = false;
  bool from_origin = point.x.isZero(0);
  double farthest = norm(point.x);
  for (int idle = 0; idle < patience && monitor.proceed();) {
    move = move_from(search, point, m, move.weights);
    while (!method.M && !move.met_prediction() && m < 1e100) {
      move = move_from(search, point, m *= 2, move.weights);
    }
    if (std::isinf(move.next.f) || move.next.f > 1e100) break;

    if (move.met_prediction() && move.predicted_decrease > last_decrease) {
      search.try_ray(move.next.x - point.x);
      search.check_fall(move.weights);
    }
    last_decrease = move.predicted_decrease;
    idle = move.next.f < record - point.rounding(move.weights) ? 0 : idle + 1;
    point = move.next;
    record = std::min(record, point.f);
    search.snap_to_origin(point, farthest);
    if (idle == 1 && move.met_prediction() && !std::exchange(nudged, true)) {
      nudge_off_saddle(search, move.weights, point);
    }

    // A proof costs a factorisation, so it waits until the predicted decrease is small, and has
    // fallen again.
    const bool published = meets_published_test(tests, units, move, m);
    if (published ||
        (tests.tol && move.predicted_decrease <=
                          std::min(next_proof, *tests.tol * search.scale(move.weights)))) {
      search.prove(move.weights);
      next_proof = move.predicted_decrease / 4;
    }
    if (published && search.open()) {
      monitor.finish(Status::converged, "The norm of w, or the step, is below its tolerance.");
    }
    const bool done = published || (tests.tol && search.closed());
    if (done) conclude(search, "");
    monitor.record(point.x, point.f, units.gradient_norm(move.w_norm));
    if (!method.M) m = std::max(0.8 * m, 1e-100);
    // Far out in a flat direction, rounding may hide what is left of the gap.
    if (idle == patience && search.strayed() && !monitor.finished() &&
        !std::exchange(from_origin, true)) {
      point = search.evaluate(0 * point.x);
      record = point.f;
      next_proof = infinity;
      idle = 0;
    }
  }

  if (method.M && !move.met_prediction() && search.open()) {
    monitor.finish(Status::diverged,
                   "M is too small for these pieces. Raise it to their largest "
                   "eigenvalue, or leave it out so that it adapts.");
  }
  if (move.weights.size() > 0 && !monitor.must_return_now() && !search.closed())
    search.prove(move.weights);
  conclude(search,
           "The point is stationary. The weights give no bound, so nothing more is proven.");
}

}  // namespace ravine
