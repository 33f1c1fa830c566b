#include "nonsmooth/problem.hpp"

#include <algorithm>
#include <utility>

#include "objectives/convexity.hpp"
#include "run/tests.hpp"

namespace ravine {
namespace {

constexpr int raises_before_seeking = 3;
constexpr int most_raises = 40;

std::optional<Box> box_of(const std::optional<Bounds>& bounds, Index n) {
  return bounds ? std::optional(Box::of("bounds", *bounds, n)) : std::nullopt;
}

}  // namespace

Problem::Problem(const Function& objective, VectorIn x0, const MinimizeOptions& options,
                 Monitor& monitor)
    : monitor_(monitor),
      oracle_(objective, options.maximize, monitor),
      box_(box_of(options.bounds, x0.size())),
      constraints_(options.constraints, x0.size()),
      feasibility_tol_(std::max(options.controls.tol.value_or(default_tol), 1e-11)),
      start_(box_ ? Vector(box_->clip(x0)) : Vector(x0)),
      best_(start_),
      walls_(Vector::Zero(box_ ? size() : 0)),
      witness_(start_.x, options.controls.tol.value_or(default_tol)),
      inside_(start_) {
  monitor.settle(start_.x, std::nan(""));
  if (box_) keep_cuts(Cuts::ample(size()));
}

void Problem::inspect(const Function& objective, const std::vector<Constraint>& constraints,
                      bool may_shake) {
  curves_down_ = curves_down(objective, sign(), monitor_) ||
                 std::ranges::any_of(constraints, [&](const Constraint& constraint) {
                   const auto* function = std::get_if<Function>(&constraint);
                   return function != nullptr && curves_down(*function, 1, monitor_);
                 });
  if (!*curves_down_ || !may_shake) return;
  const double length = norm(start_.x);
  add_multiple(start_.x, 1e-6 * (length > 0 ? length : 1), monitor_.random().direction(size()));
  best_.x = start_.x = box_ ? Vector(box_->clip(start_.x)) : start_.x;
}

bool Problem::evaluate(Point& point) {
  if (!std::isfinite(norm(point.x))) return false;
  Point& inside = box_ ? inside_ : point;
  if (box_) inside.x = box_->clip(point.x);
  inside.f = oracle_(inside.x, inside.g);
  if (inside.f == -infinity && constraints_.empty() && std::isfinite(start_.f)) {
    monitor_.halt(Status::unbounded, "The objective became infinite in the direction sought.");
  }
  if (!std::isfinite(inside.f) || !std::isfinite(norm(inside.g))) {
    if (monitor_.evaluations() == 1) monitor_.settle(inside.x, inside.f);
    return false;
  }
  if (!penalize(inside)) return false;
  if (!seeking_) cuts_.add(inside, monitor_.evaluations() - 1);
  if (box_) build_walls(point);
  return std::isfinite(point.f);
}

// The constraints come first, since Ctrl-C in one of them must find nothing changed.
bool Problem::penalize(Point& point) {
  const double f = point.f;
  const double distance = constraints_.empty() ? 0 : constraints_.distance(point.x, normal_);
  if (!std::isfinite(distance)) return false;
  witness_.see(point);
  if (seeking_) {
    point.f = distance;
    point.g = normal_;
  } else if (!constraints_.empty()) {
    if (f + weight_.value() * distance < best_.f) weight_.follow(norm(point.g));
    point.f += weight_.value() * distance;
    if (!std::isfinite(point.f)) return false;
    add_multiple(point.g, weight_.value(), normal_);
    violated_ = violated_ || distance > 0;
  }
  if (!std::isfinite(start_.f)) start_ = point;
  rank(point, f, distance);
  return true;
}

void Problem::rank(const Point& point, double f, double distance) {
  const bool best = point.f < best_.f;
  const bool better =
      answer_feasible_ ? f - monitor_.best_value() < weight_.value() * (answer_distance_ - distance)
                       : distance < answer_distance_;
  if (!best && !better) return;
  const bool merely_farther = seeking_ && !answer_feasible_ && distance > 0.999 * answer_distance_;
  const bool feasible =
      distance == 0 ||
      (!merely_farther && constraints_.met(point.x, feasibility_tol_,
                                           1e-4 * point.x.lpNorm<Eigen::Infinity>() +
                                               1e-8 * start_.x.lpNorm<Eigen::Infinity>()));
  if (best) {
    best_ = point;
    best_distance_ = distance;
    best_feasible_ = feasible;
    if (box_) walls_ = point.g.cwiseAbs().cwiseMax(0.99 * walls_);
  }
  if (feasible == answer_feasible_ ? better : feasible) {
    monitor_.settle(point.x, f);
    answer_distance_ = distance;
    answer_feasible_ = feasible;
  }
}

void Problem::build_walls(Point& point) {
  point.f = inside_.f;
  point.g = inside_.g;
  for (Index j = 0; j < size(); ++j) {
    const double outside = point.x[j] - inside_.x[j];
    if (outside != 0) {
      point.g[j] = std::copysign(std::max(walls_[j], std::abs(point.g[j])), outside);
      point.f += point.g[j] * outside;
    } else if (point.g[j] > 0 ? point.x[j] == box_->lower[j] : point.x[j] == box_->upper[j]) {
      point.g[j] = 0;  // The bound takes up a slope that leads out.
    }
  }
}

void Problem::begin(Point& point) {
  point.x = best_.x;
  if (evaluate(point)) return;
  monitor_.halt(Status::not_finite,
                std::isfinite(start_.f)
                    ? "A value or a gradient that was finite at the best point is so no longer."
                    : "A value or a gradient is not finite at x0. Start inside the domain.");
}

bool Problem::reweigh(double change) {
  if (constraints_.empty()) return false;
  if (seeking_) {
    if (!answer_feasible_) return false;
    seeking_ = false;
    return raise_weight();
  }
  if (!best_feasible_ && weight_.outweighs(best_distance_, change)) {
    if (answer_feasible_ || weight_.raises() < raises_before_seeking) return raise_weight();
    seeking_ = true;
  } else if (!std::exchange(violated_, false) || !weight_.relax()) {
    return false;
  }
  renew();
  return true;
}

// Far enough out, any violation is within a relative tolerance. So the first runaway sends the run
// back to the start, to make sure of a feasible point.
bool Problem::reweigh_after_runaway() {
  if (!constraints_.empty() && !std::exchange(ran_away_, true)) {
    seeking_ = true;
    answer_feasible_ = false;
    answer_distance_ = infinity;
    best_.x = start_.x;
    renew();
    return true;
  }
  if (best_feasible_ || !reweigh(0)) return false;
  best_.x = monitor_.best_point();
  return true;
}

bool Problem::reweigh_for_target(double f_star) {
  const double with_half_the_weight = best_.f - 0.5 * weight_.value() * best_distance_;
  return !best_feasible_ && with_half_the_weight <= f_star && raise_weight();
}

bool Problem::raise_weight() {
  if (weight_.raises() >= most_raises) return false;
  weight_.raise();
  renew();
  return true;
}

void Problem::renew() {
  constraints_.forget_slopes();
  best_.f = infinity;
}

double Problem::lower_bound(double radius) const {
  if (cuts_.empty() || seeking_) return -infinity;
  const Box near = (box_ ? *box_ : Box::of("", {}, size())).around(best_.x, radius);
  return cuts_.bound(cuts_.mix(best_, near, monitor_), best_.x, near);
}

void Problem::conclude() {
  if (!std::isfinite(start_.f)) return;
  conclude_convexity();
  if (!constraints_.empty()) conclude_feasibility();
  if (box_ && witness_.convex() && curves_down_ == false && answer_feasible_) conclude_bound();
}

void Problem::conclude_convexity() {
  Result& result = monitor_.draft();
  if (result.status == Status::interrupted) return;
  if (curves_down_ == true) {
    result.message += " The problem's data show that it is not convex, so any finding is local.";
  } else if (!witness_.convex()) {
    result.message += result.success()
                          ? " The values contradict convexity, so the optimum may be only local."
                          : " The values and gradients do not fit a convex function: if it should "
                            "be one, test the gradient with check_gradient.";
  }
}

void Problem::conclude_feasibility() {
  Result& result = monitor_.draft();
  const bool ended = result.success() || result.status == Status::stalled;
  if (!answer_feasible_ && ended) {
    result.status = Status::infeasible;
    result.message = "No point was found that meets the constraints. This is the nearest to one.";
  } else if (!answer_feasible_) {
    result.message += " No point so far meets the constraints, so x is infeasible.";
  } else if (result.status == Status::converged && !best_feasible_) {
    result.status = Status::stalled;
    result.message =
        "No penalty kept the iterates feasible. The constraints may leave no room inside them.";
  }
}

// An infinite side of the box is brought in to choose the mix, but not to compute the bound.
void Problem::conclude_bound() {
  Point answer(monitor_.best_point());
  answer.f = monitor_.best_value() + weight_.value() * answer_distance_;
  const double reach = std::max(norm(answer.x), norm(witness_.last().x)) + norm(start_.x);
  const Box near = box_->around(answer.x, reach > 0 ? reach : 1);
  const Box finite{box_->lower.array().isFinite().select(box_->lower, near.lower),
                   box_->upper.array().isFinite().select(box_->upper, near.upper)};
  Cuts::Mix mix = cuts_.highest(answer);
  if (!monitor_.hurried()) monitor_.shield([&] { mix = cuts_.mix(answer, finite, monitor_); });

  const double bound = cuts_.bound(mix, answer.x, *box_);
  const double slack = 10 * witness_.noticeable(witness_.last());
  if (bound > answer.f + slack) return;
  // With constraints, the points' values belong to penalties of different weights.
  if (constraints_.empty() && cuts_.contradicted(mix, answer.x, slack)) return;
  monitor_.draft().bound = bound;
  cuts_.report(mix, monitor_.draft());
  const double tol = monitor_.controls().tol.value_or(default_tol);
  if (monitor_.draft().status == Status::stalled && answer.f - bound < tol * std::abs(answer.f)) {
    monitor_.draft().status = Status::converged;
    monitor_.draft().message = "The bound from the cuts is within tol of the value.";
  }
}

void Problem::transfer(Archive& archive) {
  archive.same("its number of variables", static_cast<double>(size()));
  archive.same("maximize", sign());
  archive.same("its bounds", box_ ? box_->lower : Vector());
  archive.same("its bounds", box_ ? box_->upper : Vector());
  archive(constraints_, start_, best_, best_distance_, best_feasible_, answer_distance_,
          answer_feasible_, weight_, violated_, seeking_, ran_away_, walls_, witness_, cuts_);
  Result& draft = monitor_.draft();
  archive.numbers(draft.x.data(), size());
  archive(draft.fun, draft.residual, draft.nit, draft.nfev);
}

}  // namespace ravine
