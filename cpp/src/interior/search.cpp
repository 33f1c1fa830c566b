#include "interior/search.hpp"

#include <algorithm>
#include <array>
#include <utility>

#include "interior/start.hpp"

namespace ravine::interior {
namespace {

using Standing = Gap::Standing;

/// No relative accuracy finer than this is waited for.
constexpr double finest = 1e-13;
/// In multiples of the variables' extent at the start.
constexpr double farthest_anchored = 1e4;

/// How much a standing lets a run claim.
std::ptrdiff_t merit(Standing standing) {
  constexpr std::array rising{Standing::open, Standing::in_doubt, Standing::rounding,
                              Standing::zero, Standing::within_tol};
  return std::ranges::find(rising, standing) - rising.begin();
}

/// Notices a path that leads nowhere, as those of infeasible and unbounded problems do.
class Patience {
 public:
  /// Takes the share of a step that was taken, and whether a proof was then sought in vain.
  bool lasts(const Path& path, double length, bool sought_proof) {
    constexpr int most_iterations = 200;
    constexpr int most_short_steps = 10;  // Among which the residuals do not fall by a third.
    constexpr int most_idle_steps = 30;   // Among which the gap does not halve.
    constexpr int most_vain_proofs = 12;
    constexpr double runaway = 1e14;
    left_ *= 1 - length;
    if (left_ < 2.0 / 3) {
      left_ = 1;
      short_steps_ = 0;
    }
    if (path.gap_left() < least_gap_ / 2) {
      least_gap_ = path.gap_left();
      idle_steps_ = 0;
    }
    vain_proofs_ += sought_proof ? 1 : 0;
    return ++iterations_ < most_iterations && ++short_steps_ <= most_short_steps &&
           ++idle_steps_ <= most_idle_steps && vain_proofs_ < most_vain_proofs &&
           path.gap_left() < runaway &&
           path.iterate().point.z.lpNorm<Eigen::Infinity>() <
               (path.scales().damping > 0 ? 0.1 / path.scales().damping : square(runaway)) *
                   path.scales().extent;
  }

 private:
  int iterations_ = 0;
  int short_steps_ = 0;
  int vain_proofs_ = 0;
  int idle_steps_ = 0;
  double left_ = 1;
  double least_gap_ = 1;
};

/// Whether the curves have a shape that is no larger than the rounding of their values, as they do
/// when the data lie far from the origin. A value of that size is then hidden, and is not zero.
bool drowned(const Model& model, const Evaluation& point, const Vector& y, double noise) {
  const Vector curvatures = model.curvatures();
  double depth = 0;
  for (Index i = 0; i < model.row_count(); ++i) {
    const Index curve = model.curve_of(model.rows[i]);
    if (curve > 0) depth += y[i] * point.gradients.col(curve).squaredNorm() / curvatures[curve];
  }
  return doubtful_share * depth < noise && depth > square(doubtful_share) * noise;
}

}  // namespace

Search::Search(const Model& model, double tol, Monitor& monitor)
    : model_(model), monitor_(monitor), tol_(tol), feasibility_tol_(std::max(tol / 100, finest)) {
  proof_ = {.bound = model.floor, .y = Vector::Zero(model.row_count())};
}

void Search::run(std::unique_ptr<NormalMatrix> matrix, const Observer& observe) {
  constexpr int most_polishes = 3;
  constexpr double wider_margin = 1e3;
  constexpr double usual_damping = 1e-10;  // Rounding then moves z by a millionth of its length.
  const bool first = ++runs_ == 1;
  if (!monitor_.proceed()) return;
  NewtonSystem system(model_, std::move(matrix), monitor_);
  auto start = find_start(model_, system, first ? 1 : wider_margin, monitor_);
  if (!start) return;
  if (extent_ == 0) {
    extent_ = start->scales.extent;
    anchor_ = Candidate::of(model_, std::move(start->fit), extent_);
    usual_value_ =
        start->scales.slope * extent_ * static_cast<double>(model_.size() + model_.row_count());
  }
  // Columns that are nearly dependent have real curvature that is as slight as rounding's.
  const bool slight_curvature = system.sharpened() && model_.shares.empty();
  start->scales.damping = first != slight_curvature ? usual_damping : 0;
  Path path(model_, system, std::move(start->iterate), start->scales, monitor_);
  polishes_left_ = most_polishes;
  vain_ = 0;
  Patience patience;
  while (monitor_.proceed()) {
    const std::optional<double> length = path.step();
    if (!length) return;
    last_.emplace(path.iterate().point, path.iterate().y);
    const Candidate current = judge(path.iterate().point);
    const bool near = near_the_end(path, current);
    const bool over = near && conclude(path, system, current);
    const Candidate& shown = over ? best_ : current;
    const double distance = over ? std::abs(shown.value - proof_.bound) : path.iterate().gap();
    const bool stopped =
        observe(shown, distance == 0 ? 0 : distance / std::max(distance, std::abs(shown.value)));
    if (over || stopped || !patience.lasts(path, *length, near)) return;
  }
}

Candidate Search::offer(const Vector& z) {
  Vector inside = z;
  inside.head(model_.variables()) = model_.box.clip(z.head(model_.variables()));
  return judge(model_.at(std::move(inside), monitor_));
}

Candidate Search::judge(const Evaluation& point) {
  const Vector x = point.z.head(model_.variables());
  if (x.allFinite() && model_.box.clip(x) != x) return offer(point.z);
  Candidate candidate = Candidate::of(model_, point, extent_ > 0 ? extent_ : infinity);
  const bool better = feasible(best_) ? feasible(candidate) && candidate.value < best_.value
                                      : candidate.violation < best_.violation;
  if (better && outcome_ == Standing::open) best_ = candidate;
  met_constraints_ = met_constraints_ || (feasible(candidate) && anchored(candidate));
  return candidate;
}

// Far enough out, any gradient is lost in rounding. Then so is the bound.
Proof Search::vetted(Proof proof) const {
  if (proof.reach > farthest_anchored * extent_ &&
      proof.rounding > doubtful_share * std::abs(proof.bound)) {
    proof.bound = -infinity;
  }
  return proof;
}

void Search::keep(Proof proof) {
  if (proof.bound > proof_.bound) proof_ = std::move(proof);
}

void Search::settle_for_last_multipliers() {
  if (!last_) return;
  Proof proof = vetted(check_multipliers(model_, last_->first, last_->second));
  if (proof.bound >= proof_.bound) proof_ = std::move(proof);
}

bool Search::anchored(const Candidate& candidate) const {
  return candidate.point.z.head(model_.variables()).lpNorm<Eigen::Infinity>() <=
         farthest_anchored * extent_;
}

// A point that misses a constraint may lie below the minimum, by about its excess.
Gap Search::gap(const Candidate& candidate) const {
  const double value = candidate.value + candidate.excess(model_, proof_.y);
  // The bound's rounding excuses a gap only as far as the value has the like.
  const double own = candidate.noise(model_, proof_.y);
  const double noise = own + std::min(proof_.rounding, stray_rounding * own + least_noise());
  const bool contradicted = value < proof_.bound - rounding_margin * noise;
  return {value, contradicted ? proof_.bound : std::min(proof_.bound, candidate.value), noise};
}

Gap::Standing Search::standing(const Candidate& candidate) const {
  if (!feasible(candidate) || std::isinf(proof_.bound)) return Standing::open;
  const Gap found = gap(candidate);
  const Standing standing = found.standing(tol_);
  if (standing != Standing::zero) return standing;
  if (extent_ == 0) return Standing::open;
  // A value is zero only to the rounding that the data have, and not to what a distant point adds.
  constexpr double most_growth = 1e6;
  const bool hidden =
      !anchored(candidate) ||
      found.rounding > most_growth * anchor_.noise(model_, proof_.y) + 2 * least_noise() ||
      drowned(model_, candidate.point, proof_.y, found.rounding);
  return hidden ? Standing::in_doubt : standing;
}

bool Search::near_the_end(const Path& path, const Candidate& current) const {
  // A minimum of zero never has a small relative gap, so there the first gap gives the measure.
  constexpr double far_down = 1e-9;
  const double gap = path.iterate().gap();
  const double size = std::abs(current.value);
  return gap <= std::max(tol_, finest) * size || (path.gap_left() < far_down && size < 100 * gap) ||
         path.gap_left() < square(far_down) || (feasible(current) && current.value <= proof_.bound);
}

bool Search::accept(const Candidate& candidate) {
  const Standing found = standing(candidate);
  if (found == Standing::open || merit(found) < merit(outcome_)) return false;
  outcome_ = found;
  best_ = candidate;
  return true;
}

bool Search::conclude(const Path& path, NewtonSystem& system, const Candidate& current) {
  const Iterate& at = path.iterate();
  const Vector all = Vector::Ones(model_.row_count());
  if (outcome_ != Standing::within_tol) {
    const auto attempt = [&] {
      return vetted(prove(model_, system, at.point, at.y, all, monitor_));
    };
    Proof proof = attempt();
    if (std::isinf(proof.bound) && vain_ > 1 && system.sharpen()) proof = attempt();
    if (std::isinf(proof.bound) && vain_ > 1) {
      // Where the objective falls along a curve, a held multiplier is too small to show in the
      // gradient, and the Lagrangian has a false minimum far out.
      Proof held = prove_with_curves_held(model_, system, path, monitor_);
      if (held.reach <= farthest_anchored * extent_) proof = std::move(held);
    }
    vain_ += std::isinf(proof.bound) ? 1 : 0;
    keep(std::move(proof));
  }

  if (!accept(current) && outcome_ == Standing::open) accept(Candidate(best_));

  // A row whose slack and multiplier both vanish may count either way. Pinned variables want it
  // active and a proof wants it idle, so after a vain proof the two take turns.
  constexpr double clear_lead = 1.8;
  const double lead = vain_ > 0 && vain_ % 2 == 0 ? clear_lead : 1;
  const std::optional<Polished> polished = polish(model_, system, path, lead, monitor_);
  if (polished) accept(*polished, system, current, at.y);
  if (outcome_ == Standing::open) return false;
  // Unless the right rows were found, a further step will tell them more clearly.
  const Gap left = gap(best_);
  const bool exact = merit(outcome_) >= merit(Standing::zero) &&
                     left.uncertainty() <= stray_rounding * left.rounding;
  return exact || !polished || --polishes_left_ == 0;
}

void Search::accept(const Polished& polished, const NewtonSystem& system, const Candidate& current,
                    const Vector& y) {
  const Candidate candidate = judge(polished.point);
  // These multipliers are exactly zero where they should be, so they are preferred if they do.
  Proof other =
      vetted(prove(model_, system, polished.point, polished.y, polished.active, monitor_));
  std::swap(other, proof_);
  const bool no_worse =
      !feasible(current) || candidate.value <= current.value + current.excess(model_, y) +
                                                   rounding_margin * proof_.rounding;
  if (no_worse && accept(candidate)) return;
  keep(std::move(other));
  if (no_worse) accept(candidate);
}

}  // namespace ravine::interior
