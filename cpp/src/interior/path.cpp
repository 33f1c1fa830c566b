#include "interior/path.hpp"

#include <algorithm>
#include <numbers>
#include <utility>

namespace ravine::interior {
namespace {

/// Gondzio's correctors are tried while a step is shorter than this: where a factorisation is dear,
/// and elsewhere.
constexpr double short_if_dear = 0.9;
constexpr double short_if_cheap = 0.3;
constexpr int most_correctors = 2;

/// Products within this factor of their target are central enough.
constexpr double spread = 10;

}  // namespace

Path::Path(const Model& model, NewtonSystem& system, Iterate start, Scales scales, Monitor& monitor)
    : model_(model),
      system_(system),
      monitor_(monitor),
      at_(std::move(start)),
      scales_(scales),
      gap_(at_.gap()),
      first_gap_(gap_),
      softness_(model.row_count()) {
  for (Index i = 0; i < model.row_count(); ++i) {
    const Row& row = model.rows[i];
    softness_[i] = row.fixed() ? infinity : row.softness;
    if (row.softness > 0) soft_.push_back(i);
    curved_ = curved_ || (row.softness > 0 && row.owner >= 0);
  }
  for (const programme::Share& share : model.shares) curved_ = curved_ || share.quadratic > 0;
}

Weights Path::weights(const Complementarity& products) const {
  const Array& scalings = products.scalings();
  Weights found{softness_};
  Vector& inverses = found.rows;
  for (const Index i : soft_) inverses[i] /= model_.rows[i].factor(at_.y);
  for (Index p = 0; p < at_.pairs; ++p) inverses[at_.row_of[p]] += scalings[p];
  if (!model_.cones.empty()) found.axes.setZero(inverses.size());
  for_cones(model_, at_, [&](Index k, const Cone& cone, Index, const Cone& tail) {
    cone.of(inverses).setConstant(square(products.eta(k)));
    cone.of(found.axes) = std::numbers::sqrt2 * products.eta(k) * tail.of(scalings);
  });
  if (!model_.owned.empty()) tie_to_owners(products, inverses, found.slopes);
  inverses = inverses.cwiseInverse();
  return found;
}

// Each part of an owned row's inverse weight pulls its y towards a multiple of the owner's. The
// slope is their mean, and their variance softens the owner.
void Path::tie_to_owners(const Complementarity& products, Vector& inverses, Vector& slopes) const {
  const Array& scalings = products.scalings();
  const auto for_parts = [&](const auto& visit) {
    for (const auto& [p, owner, rate] : at_.links) {
      if (p < at_.pairs) visit(at_.row_of[p], scalings[p], at_.sides[p] * rate);
    }
    for (const Index i : soft_) {
      const Index owner = model_.rows[i].owner;
      if (owner >= 0) visit(i, softness_[i] / at_.y[owner], at_.slopes[i]);
    }
  };
  slopes.setZero(inverses.size());
  for_parts([&](Index i, double part, double slope) { slopes[i] += part / inverses[i] * slope; });
  for_parts([&](Index i, double part, double slope) {
    inverses[model_.rows[i].owner] += part * square(slope - slopes[i]);
  });
  for (const Index i : model_.owned) {
    if (model_.rows[i].fixed()) slopes[i] = model_.rows[i].lo;
  }
  for_cones(model_, at_, [&](Index k, const Cone& cone, Index head, const Cone& tail) {
    const Row& row = model_.rows[cone.first];
    if (row.owner < 0) return;
    const double of_head = 2 * square(scalings[head]) - 1;
    cone.of(slopes) = 2 * row.hi * scalings[head] / of_head * tail.of(scalings);
    inverses[row.owner] += square(row.hi * products.eta(k)) / of_head;
  });
}

Vector Path::destinations(double lead) const {
  Vector limits(model_.row_count());
  for (Index i = 0; i < limits.size(); ++i) {
    limits[i] = model_.rows[i].fixed() ? model_.rows[i].lo : std::nan("");
  }
  if (last_rooms_.size() == 0) return limits;
  Vector nearest = Vector::Constant(limits.size(), infinity);
  for (Index p = 0; p < at_.pairs; ++p) {
    const Index i = at_.row_of[p];
    if (at_.rooms[p] / last_rooms_[p] < lead * at_.slacks[p] / last_slacks_[p] &&
        at_.rooms[p] < nearest[i]) {
      nearest[i] = at_.rooms[p];
      limits[i] = at_.sides[p] > 0 ? model_.rows[i].hi : model_.rows[i].lo;
    }
  }
  for_cones(model_, at_, [&](Index, const Cone& cone, Index head, const Cone& tail) {
    const auto room = [&](const Array& rooms) {
      return rooms[head] - tail.of(rooms).matrix().norm();
    };
    if (room(at_.rooms) / room(last_rooms_) < lead * at_.slacks[head] / last_slacks_[head])
      cone.of(limits).setConstant(model_.rows[cone.first].hi);
  });
  return limits;
}

Vector Path::residuals() const {
  Vector r = model_.residuals(at_.point);
  for (const Index i : soft_) {
    const Row& row = model_.rows[i];
    const double slope = at_.y[i] / row.factor(at_.y);
    r[i] -= row.softness * slope;
    if (row.owner >= 0) r[row.owner] += row.softness * at_.slopes[i] * (slope - at_.slopes[i] / 2);
  }
  return r;
}

Vector Path::right_side(const Vector& residuals, const Array& aim) const {
  Vector h = -residuals;
  for (Index p = 0; p < at_.sides.size(); ++p) h[at_.row_of[p]] += at_.sides[p] * aim[p];
  for (const auto& [p, owner, rate] : at_.links) h[owner] -= rate * aim[p];
  return h;
}

Path::Step Path::completed(const Complementarity& products, Direction direction,
                           const Array& aim) const {
  Array rooms(aim.size());
  for (Index p = 0; p < at_.sides.size(); ++p)
    rooms[p] = -at_.sides[p] * direction.y[at_.row_of[p]];
  rooms.tail(std::ssize(model_.cones)).setZero();
  for (const auto& [p, owner, rate] : at_.links) rooms[p] += rate * direction.y[owner];
  Step step{std::move(direction), products.squared_times(rooms), std::move(rooms)};
  step.slacks = aim - step.slacks - at_.slacks;
  step.primal = products.slack_step(step.slacks);
  step.dual = products.room_step(step.rooms);
  // A soft or curved row ties y to z. The objective's Hessian does so too, but mildly enough that
  // steps of their own lengths still save iterations.
  if (curved_ || !soft_.empty()) step.primal = step.dual = std::min(step.primal, step.dual);
  return step;
}

double Path::slope_change(Index i, const Direction& direction) const {
  const Index owner = model_.rows[i].owner;
  return (at_.y[i] + direction.y[i] - at_.slopes[i] * direction.y[owner]) / at_.y[owner] -
         at_.slopes[i];
}

Vector Path::bends(const Direction& direction) const {
  const Vector of_squares = transpose_times(model_.hessians_times(direction.z, monitor_.team()),
                                            direction.z.head(model_.variables()));
  Vector of_quadratics = Vector::Zero(1 + model_.curves());
  for (const auto& [quadratic, k, weight] : model_.shares) {
    if (quadratic > 0) of_quadratics[quadratic] += 0.5 * weight * of_squares[k];
  }
  Vector of_rows(model_.row_count());
  for (Index i = 0; i < of_rows.size(); ++i)
    of_rows[i] = of_quadratics[model_.curve_of(model_.rows[i])];
  for (const Index i : soft_) {
    const Row& row = model_.rows[i];
    if (row.owner >= 0)
      of_rows[row.owner] += 0.5 * row.softness * square(slope_change(i, direction));
  }
  return of_rows;
}

// An error is harmless if it is small beside what the step is to remove, or beside the gap.
NewtonSystem::Accuracy Path::accuracy(const Vector& g) const {
  constexpr double small = 1e-2;
  constexpr double near_rounding = 1e-13;
  const Matrix& gradients = at_.point.gradients;
  const double forces = gradients.col(0).lpNorm<Eigen::Infinity>() + model_.costs.sum() +
                        (curved_ ? at_.y.cwiseProduct(model_.row_norms(gradients)).norm()
                                 : at_.y.cwiseProduct(model_.linear_norms).norm());
  const double share = small * std::min(1.0, gap_left());
  return {small * g.lpNorm<Eigen::Infinity>() + share * scales_.slope + near_rounding * forces,
          small * model_.violations(at_.point).lpNorm<Eigen::Infinity>() + share * scales_.length +
              near_rounding * at_.point.z.lpNorm<Eigen::Infinity>()};
}

std::optional<double> Path::step() {
  const Complementarity products(model_, at_);

  if (!system_.factorize(at_.point, at_.y, weights(products), scales_.slope / scales_.length,
                         scales_.damping))
    return std::nullopt;
  const Vector g = model_.gradient(at_.point, at_.y);
  Vector r = residuals();
  const auto towards = [&](const Array& aim) {
    return completed(products, system_.solve(g, right_side(r, aim)), aim);
  };
  const auto slacks_after = [&](const Step& step, double length) {
    return at_.slacks + std::min(1.0, length) * step.slacks;
  };
  const auto rooms_after = [&](const Step& step, double length) {
    return at_.rooms + std::min(1.0, length) * step.rooms;
  };

  Array aim = Array::Zero(at_.slacks.size());
  Step step = towards(aim);
  double centring = 0;
  if (products.count() > 0) {
    const double left = (slacks_after(step, step.primal) * rooms_after(step, step.dual)).sum();
    centring = std::clamp(std::pow(left / gap_, 3), 0.0, 1.0);
    const double mu = centring * gap_ / static_cast<double>(products.count());
    // The predictor's second-order terms mislead as far as its step is blocked.
    const double trust = step.length() < 0.1 ? step.length() : 1;
    aim = products.aim(products.central(mu) - trust * products.products(step.slacks, step.rooms));
    if (curved_) r += square(step.length()) * bends(step.direction);
    step = towards(aim);

    const double short_step = system_.matrix().outweighs_solves() ? short_if_dear : short_if_cheap;
    for (int k = 0; k < most_correctors && step.length() < short_step; ++k) {
      const auto longer = [](double length) { return 1.1 * length + 0.2; };
      const Array outcome = products.products(slacks_after(step, longer(step.primal)),
                                              rooms_after(step, longer(step.dual)));
      Array corrected = aim + products.aim(products.correction(outcome, mu / spread, mu * spread));
      Step trial = towards(corrected);
      if (!(std::min(1.0, trial.primal) + std::min(1.0, trial.dual) >
            1.01 * (std::min(1.0, step.primal) + std::min(1.0, step.dual))))
        break;
      step = std::move(trial);
      aim = std::move(corrected);
    }
  }
  const auto refinement = system_.refine(step.direction, g, right_side(r, aim), accuracy(g));
  if (refinement.diverged && system_.matrix().stabilize()) return this->step();
  if (refinement.changed) step = completed(products, std::move(step.direction), aim);
  // The step stops short of the boundary: by less when the predictor found the way clear.
  const double share =
      curved_ || !model_.cones.empty() ? 0.99 : 1 - std::clamp(centring, 1e-3, 1e-2);
  if (!take(step, share)) return std::nullopt;
  return step.length();
}

bool Path::take(const Step& step, double share) {
  const double primal = std::min(1.0, share * step.primal);
  const double dual = std::min(1.0, share * step.dual);
  if (!std::isfinite(step.direction.z.sum() + step.direction.y.sum())) return false;
  Evaluation point = model_.at(at_.point.z + primal * step.direction.z, monitor_);
  if (!std::isfinite(point.residuals.sum() + point.smooth)) return false;
  for (const Index i : soft_) {
    if (model_.rows[i].owner >= 0) at_.slopes[i] += primal * slope_change(i, step.direction);
  }
  at_.point = std::move(point);
  at_.y += dual * step.direction.y;
  last_slacks_.swap(at_.slacks);
  last_rooms_.swap(at_.rooms);
  at_.slacks = last_slacks_ + primal * step.slacks;
  at_.rooms = last_rooms_ + dual * step.rooms;
  gap_ = at_.gap();
  return std::isfinite(gap_);
}

}  // namespace ravine::interior
