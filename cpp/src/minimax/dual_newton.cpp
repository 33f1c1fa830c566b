#include "minimax/dual_newton.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "minimax/dual_ascent.hpp"

namespace ravine {
namespace {

using Ascent = DualAscent::Step;

/// A diagonal S for the proximal term that follows the units of the variables, and a value for
/// which steps with that S are of a natural length.
struct Metric {
  Vector diagonal;
  double value;
};

Metric natural_metric(const Search& search, const Evaluation& point) {
  const Vector& weights = search.weights();
  const Vector curvatures = search.pieces.diagonal_sizes(weights);
  const Vector slopes = point.gradients.cwiseAbs2() * weights;
  double value = dot(point.sizes, weights) + point.f - dot(point.values, weights);
  if (!(value > 1e-200)) value = 1;
  Vector diagonal = curvatures + slopes / value;
  const double mean = diagonal.mean() > 0 ? diagonal.mean() : 1;
  diagonal = (diagonal.array() > 0).select(diagonal, mean);
  return {diagonal, value};
}

/// Only in a convex piece does the diagonal bound the other entries. This is a step of D. Ruiz's
/// equilibration, with the rows' lengths estimated from random products.
void cover_off_diagonal(Search& search, Vector& diagonal) {
  constexpr int probes = 4;
  Vector squares = Vector::Zero(diagonal.size());
  for (int probe = 0; probe < probes; ++probe) {
    const Vector x =
        search.monitor.random().direction(diagonal.size()).cwiseQuotient(diagonal.cwiseSqrt());
    squares += search.pieces.multiply(search.weights(), x).cwiseAbs2() / probes;
  }
  diagonal = diagonal.cwiseMax(diagonal.cwiseProduct(squares).cwiseSqrt());
}

class ProximalDescent {
 public:
  ProximalDescent(Search& search, const Evaluation& near)
      : search_(search), metric_(natural_metric(search, near)), ascent_(search, search.weights()) {}

  /// Returns whether the last weights had an indefinite A(λ).
  bool run(Evaluation current) {
    constexpr int patience = 12;
    Evaluation centre = current;
    double lowest = current.f;
    double last_fall = infinity;
    double farthest = norm(current.x);
    for (int idle = 0, streak = 0; idle < patience && !search_.closed();) {
      if (!solve_subproblem(centre)) return false;
      const Evaluation& next = ascent_.candidate();
      const double fall = current.f - next.f;
      const double size = std::abs(current.f);
      const double rounding = 2 * current.rounding(ascent_.weights());
      const bool progress = lowest - next.f > 1e-4 * search_.tol * size + rounding;
      lowest = std::min(lowest, next.f);
      const bool near = centre.f - ascent_.value() <= 100 * search_.tol * size;
      if ((near || !progress) && streak % 16 == 0) search_.prove(ascent_.weights());
      if (progress && fall >= last_fall) {
        search_.try_ray(next.x - current.x);
        search_.check_fall(ascent_.weights());
      }
      last_fall = fall;
      if (progress) idle = 0;
      if (!progress && streak == 0) idle += held_ || !search_.open() ? patience / 4 : 1;

      // While negative curvature holds S up, the steps are short, and Nesterov's momentum pays.
      streak = progress && held_ ? streak + 1 : 0;
      const Vector ahead = next.x + streak / (streak + 3.0) * (next.x - current.x);
      if (fall > -rounding) current = next;
      if (search_.snap_to_origin(current, farthest)) streak = 0;
      centre = streak > 0 ? search_.evaluate(ahead) : current;
    }
    return search_.prove(ascent_.weights()).kind == Bound::Kind::indefinite;
  }

  /// A point that many natural lengths from the best one, in a random direction.
  Evaluation perturbed_point(double lengths) {
    const Vector direction = search_.monitor.random().direction(search_.pieces.size());
    const double length =
        lengths * std::sqrt(std::max(metric_.value, search_.scale(ascent_.weights())));
    return search_.evaluate(search_.best().x +
                            length * direction.cwiseQuotient(metric_.diagonal.cwiseSqrt()));
  }

 private:
  /// Until the candidate has half of the decrease that is to be had. Then S is made smaller.
  bool solve_subproblem(const Evaluation& centre) {
    constexpr int most_steps = 30;
    int steps = 0;
    bool fresh = true;
    while (search_.monitor.proceed()) {
      if (fresh && !ascent_.restart(centre, strength_ * metric_.diagonal)) {
        if (!strengthen()) return false;
        continue;
      }
      const Ascent step = ascent_.step();
      const Evaluation& next = ascent_.candidate();
      search_.record(search_.best());
      const double gap = next.f + ascent_.proximal_term(next.x) - ascent_.value();
      const double possible = centre.f - ascent_.value();
      const double rounding = 4 * centre.rounding(ascent_.weights()) + ascent_.resolution();
      fresh = step != Ascent::free || ++steps % most_steps == 0;
      if (fresh && !strengthen()) return false;
      if (gap <= 0.5 * possible + rounding || possible <= rounding) {
        if (!fresh) weaken(steps);
        return true;
      }
    }
    return false;
  }

  bool strengthen() {
    if (!std::exchange(covered_, true)) cover_off_diagonal(search_, metric_.diagonal);
    held_ = true;
    relaxation_ = 1.1;
    strength_ *= 3;
    return strength_ < 1e30;
  }

  void weaken(int steps) {
    constexpr double fastest = 30;
    strength_ =
        std::max(strength_ / (steps > 8 ? std::min(relaxation_, 3.0) : relaxation_), 1e-100);
    relaxation_ = std::min(std::pow(relaxation_, 1.5), fastest);
    held_ = held_ && relaxation_ < fastest;
  }

  Search& search_;
  Metric metric_;
  DualAscent ascent_;
  bool covered_ = false;    // Whether the metric allows for entries off the diagonal.
  double strength_ = 1;     // S is this multiple of the metric,
  double relaxation_ = 10;  // which is divided by this after each subproblem,
  bool held_ = false;       // and has lately had to be raised.
};

}  // namespace

void raise_bound(Search& search, const Vector& weights) {
  constexpr int patience = 6;
  DualAscent ascent(search, weights);
  if (!ascent.restart(search.best(), Vector::Zero(search.pieces.size()))) return;
  for (int setbacks = 0; setbacks < patience && !search.closed() && search.monitor.proceed();) {
    const double gap = std::abs(search.best().f - ascent.value());
    const double before = ascent.value();
    const Ascent step = ascent.step();
    const bool sound = search.prove(ascent.weights()).kind == Bound::Kind::definite;
    search.record(search.best());
    if (step == Ascent::failed || !sound) return;
    const bool slow = std::abs(search.best().f - ascent.value()) >= 0.9 * gap &&
                      ascent.value() - before <= 1e-3 * gap;
    if (step == Ascent::blocked || slow) ++setbacks;
  }
}

void descend(Search& search) {
  constexpr int most_perturbations = 20;
  constexpr int most_returns = 4;
  if (search.closed() || search.monitor.finished()) return;

  bool indefinite = ProximalDescent(search, search.best()).run(search.best());
  // Far out in a flat direction, rounding may hide what is left of the gap.
  if ((!indefinite || search.strayed()) && !search.closed() && !search.monitor.finished()) {
    const Evaluation origin = search.evaluate(Vector::Zero(search.pieces.size()));
    indefinite = ProximalDescent(search, origin).run(origin);
  }
  // Where a steep piece ties for the top, its rounding ends a descent, while the best point is one
  // that keeps clear of that piece and has a gap of its own. Short steps from there close it.
  for (int returns = 0;
       returns < most_returns && !indefinite && search.open() && !search.monitor.finished();
       ++returns) {
    const double before = at_most(search.best());
    indefinite = ProximalDescent(search, search.best()).run(search.best());
    if (!(at_most(search.best()) < before)) break;
  }
  ProximalDescent descent(search, search.best());
  // A local minimum may hide that f is unbounded, which shows from far away.
  if (indefinite && std::isinf(search.bound().value) && !search.closed()) {
    ProximalDescent(search, search.best()).run(descent.perturbed_point(1e3));
  }
  // A start on a saddle, or on a line of symmetry, would stay there.
  for (int perturbations = 0; indefinite && perturbations < most_perturbations && !search.closed();
       ++perturbations) {
    const double before = search.best().f;
    indefinite = descent.run(descent.perturbed_point(1e-3));
    const Evaluation& best = search.best();
    if (before - best.f <= search.tol * std::abs(before) + rounding_margin * best.excess) break;
  }
}

}  // namespace ravine
