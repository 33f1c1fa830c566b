#include "nonsmooth/dilation/ray_search.hpp"

#include <algorithm>

#include <utility>

#include "nonsmooth/termination/runaway.hpp"

namespace ravine {
namespace {

constexpr int steps_before_doubling = 6;
constexpr int most_rejections = 100;

}  // namespace

RaySearch::RaySearch(const RAlgorithm& method, Problem& problem, Index settling)
    : problem_(problem),
      rule_(method),
      peak_decay_(std::exp2(-3 / static_cast<double>(settling))),
      trial_(problem.start()) {}

void RaySearch::begin(double h, double value) {
  horizon_ = horizon(problem_);
  h_ = h;
  peak_ = 0;
  first_ = true;
  tally_ = {.first_value = value, .first_step = h};
}

// A search does not creep up to an edge, since from there hardly any direction is open.
RaySearch::End RaySearch::run(Point& here, const DilatedSpace& space) {
  while (tally_.outside == 0) {
    combine(1, here.x, -h_, space.direction(), trial_.x);
    const bool finite = problem_.evaluate(trial_);
    const bool turned = finite && dot(space.direction(), trial_.g) <= 0;
    if (!finite) tally_.crossing = h_;
    if (!finite || overshot(here, space)) {
      h_ /= 4;
      if (++tally_.rejections > most_rejections) break;
    } else if (tally_.crossing > 0 && !turned) {
      if (trial_.x == here.x) break;
      tally_.outside = here.x.size();
      h_ = tally_.first_step;
    } else {
      std::swap(here, trial_);
      tally_.length += h_;
      h_ *= rule_.after_step(++tally_.steps);
      if (norm(here.x) > horizon_) break;
      if (turned) return End::turned;
      if (first_ || tally_.steps >= steps_before_doubling) h_ *= 2;
    }
  }
  return tally_.outside > 0 ? End::edge : End::lost;
}

// A small rise that the slope at the trial does not explain is noise in f, and no overshoot.
bool RaySearch::overshot(const Point& here, const DilatedSpace& space) const {
  const double rise = trial_.f - here.f;
  if (rise <= std::max(1e6 * h_ * space.slope(), std::abs(here.f))) return false;
  return rise < -10 * h_ * dot(space.direction(), trial_.g) ||
         rise > problem_.consistency().noticeable(here);
}

Index RaySearch::blocked_coordinate(const Point& here, const DilatedSpace& space) {
  while (tally_.outside - tally_.inside > 1) {
    const Index middle = (tally_.inside + tally_.outside) / 2;
    trial_.x = here.x;
    trial_.x.head(middle) -= tally_.crossing * space.direction().head(middle);
    (problem_.evaluate(trial_) ? tally_.inside : tally_.outside) = middle;
  }
  return tally_.inside;
}

// A run of shrinking could collapse h before B has caught up, so h keeps within reach of its recent
// peak. But if the iterates have strayed far above the best value, that peak was too high.
void RaySearch::conclude(const Point& here, const DilatedSpace& space) {
  const double predicted_decrease = tally_.length * space.slope();
  // Doubling serves the search at hand. Passed on in full, it would make the next one overshoot.
  if (!first_) h_ = std::clamp(2 * tally_.first_step, h_ / 64, h_);
  h_ *= rule_.after_search(tally_.steps);
  // Where the values are equal, the slopes at both ends still tell whether the search overshot.
  const bool rose = here.f == tally_.first_value ? dot(space.direction(), here.g) < -space.slope()
                                                 : here.f > tally_.first_value;
  if (rose) h_ *= 0.9;
  if (here.f - problem_.best().f > 3 * predicted_decrease) peak_ *= 0.9;
  peak_ = std::max(h_, peak_decay_ * peak_);
  h_ = std::max(h_, peak_ / 30);
  first_ = false;
  tally_ = {.first_value = here.f, .first_step = h_};
}

void RaySearch::rescale(double factor) {
  h_ /= factor;
  peak_ /= factor;
  tally_.first_step = h_;
}

void RaySearch::transfer(Fields& fields) {
  fields(peak_, first_, horizon_, tally_.first_value, tally_.first_step, tally_.length,
         tally_.steps, tally_.rejections, tally_.crossing);
  fields.count(tally_.inside, trial_.x.size() - 1);
  fields.count(tally_.outside, trial_.x.size());
}

}  // namespace ravine
