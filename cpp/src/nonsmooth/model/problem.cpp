#include "nonsmooth/model/problem.hpp"

#include <algorithm>

#include "run/tolerances.hpp"

namespace ravine {

Problem::Problem(const Objective& objective, VectorIn x0, const MinimizeOptions& options,
                 Monitor& monitor)
    : monitor_(monitor),
      oracle_(objective, options.maximize, monitor),
      bounds_(options.bounds, x0.size()),
      penalty_(options.constraints, x0.size()),
      feasibility_tol_(std::max(options.controls.tol.value_or(default_tol), 1e-11)),
      incumbent_(bounds_.clip(x0)),
      consistency_(start().x, options.controls.tol.value_or(default_tol)),
      clipped_(start()) {
  monitor.set_answer(start().x, std::nan(""));
  if (bounds_.given()) keep_cuts(Cuts::ample(size()));
}

void Problem::inspect(const Objective& objective, const std::vector<Constraint>& constraints,
                      bool may_perturb) {
  refuted_ = objective.convexity(sign(), monitor_) == Convexity::refuted ||
             std::ranges::any_of(constraints, [&](const Constraint& constraint) {
               const auto* function = std::get_if<Function>(&constraint);
               return function != nullptr &&
                      Objective(*function).convexity(1, monitor_) == Convexity::refuted;
             });
  if (!*refuted_ || !may_perturb) return;
  Vector x = start().x;
  const double length = norm(x);
  add_multiple(x, 1e-6 * (length > 0 ? length : 1), monitor_.random().direction(size()));
  incumbent_ = Incumbent(bounds_.clip(x));
}

bool Problem::evaluate(Point& point) {
  if (!std::isfinite(norm(point.x))) return false;
  Point& inside = bounds_.given() ? clipped_ : point;
  if (bounds_.given()) inside.x = bounds_.clip(point.x);
  const double f = inside.f = oracle_(inside.x, inside.g);
  if (f == -infinity && penalty_.constraints().empty() && std::isfinite(start().f)) {
    monitor_.halt(Status::unbounded, "The objective became infinite in the direction sought.");
  }
  if (!std::isfinite(f) || !std::isfinite(norm(inside.g))) {
    if (monitor_.evaluations() == 1) monitor_.set_answer(inside.x, f);
    return false;
  }
  // The constraints come first, since Ctrl-C in one of them must find nothing changed.
  const double distance = penalty_.measure(inside.x);
  if (!std::isfinite(distance)) return false;
  consistency_.see(inside);
  if (!penalty_.apply(inside, distance, best().f)) return false;
  if (!std::isfinite(start().f)) incumbent_.start = inside;
  rank(inside, f, distance);
  if (!penalty_.in_feasibility_phase()) cuts_.add(inside, monitor_.evaluations() - 1);
  if (bounds_.given()) bounds_.extend(inside, point);
  return std::isfinite(point.f);
}

void Problem::rank(const Point& point, double f, double distance) {
  const Feasibility& of_answer = incumbent_.of_answer;
  const bool lowest = point.f < best().f;
  const bool better = incumbent_.improves_answer(f, distance, penalty_.weight(), monitor_);
  if (!lowest && !better) return;
  const bool merely_farther =
      penalty_.in_feasibility_phase() && !of_answer.met && distance > 0.999 * of_answer.distance;
  const bool feasible =
      distance == 0 || (!merely_farther &&
                        penalty_.constraints().met(point.x, feasibility_tol_,
                                                   1e-4 * point.x.lpNorm<Eigen::Infinity>() +
                                                       1e-8 * start().x.lpNorm<Eigen::Infinity>()));
  if (lowest) {
    incumbent_.best = point;
    incumbent_.of_best = {distance, feasible};
    bounds_.follow(point.g);
  }
  if (feasible == of_answer.met ? better : feasible) {
    monitor_.set_answer(point.x, f);
    incumbent_.of_answer = {distance, feasible};
  }
}

void Problem::begin(Point& point) {
  point.x = best().x;
  if (evaluate(point)) return;
  monitor_.halt(Status::not_finite,
                std::isfinite(start().f)
                    ? "A value or a gradient that was finite at the best point is so no longer."
                    : "A value or a gradient is not finite at x0. Start inside the domain.");
}

double Problem::lower_bound(double radius) const {
  if (cuts_.empty() || penalty_.in_feasibility_phase()) return -infinity;
  const Box near = bounds_.box().around(best().x, radius);
  return cuts_.bound(cuts_.best_aggregate(best(), near, monitor_), best().x, near);
}

void Problem::checkpoint(Archive& archive) {
  archive.same("problem.sign", "maximize", Vector::Constant(1, sign()));
  bounds_.checkpoint(archive);
  penalty_.checkpoint(archive);
  incumbent_.checkpoint(archive);
  consistency_.checkpoint(archive);
  cuts_.checkpoint(archive);
  monitor_.checkpoint(archive);
}

}  // namespace ravine
