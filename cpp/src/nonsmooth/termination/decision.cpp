#include "nonsmooth/termination/decision.hpp"

#include <algorithm>
#include <cmath>

namespace ravine {
namespace {

/// The weight of one iteration in the running mean.
constexpr double newest_share = 0.3;
/// A stop is proposed once the decreases are within this factor of the aim.
constexpr double quiet_factor = 100;
/// Cuts are kept once the decreases are within this factor of the allowed error.
constexpr double near_factor = 1e4;
/// So many searches for a certificate fit in a window at first. Each vain one thins them out,
/// until the next gain or, beyond that many, for good.
constexpr Index searches_per_window = 16;
/// A search costs as much as a window of iterations or more, so a vain one is followed by a rest of
/// this share of the run so far, but of a window at most.
constexpr Index rest_divisor = 5;
/// One search in so many is thorough.
constexpr Index searches_per_thorough = 8;
/// The windows without progress after which B is taken to have jammed.
constexpr Index idle_windows = 8;
/// Half as many suffice for a first restart, once the decreases are below this share of the aim.
constexpr double spent_share = 1e-3;
constexpr Index most_vain_restarts = 3;

}  // namespace

// Neither a collapsing step nor a crawl counts as progress.
void Advance::iterated(double predicted_decrease, double best_value) {
  ++iterations;
  if (predicted_decrease > 0) {
    decrease = decrease > 0 ? decrease * std::pow(predicted_decrease / decrease, newest_share)
                            : predicted_decrease;
  }
  if (decrease < least_decrease / 2 && decrease > 1e-12 * allowed) {
    least_decrease = decrease;
    refined = iterations;
  }
  if (value - best_value > allowed) {
    value = best_value;
    gained = iterations;
    if (decrease > quiet_factor * allowed) refined = iterations;
    vain_searches = 0;
  }
  if (value_at_restart - best_value > quiet_factor * allowed) vain_restarts = 0;
}

void Advance::searched_in_vain(double excess) {
  awaited = decrease / std::clamp(excess, 1.0, 10.0);
  searched = iterations;
  ++vain_searches;
  ++all_searches;
}

void Advance::restarted() {
  refined = iterations;
  least_decrease = infinity;
  value_at_restart = value;
  ++vain_restarts;
  exhausted = false;
}

bool Advance::near_the_end() const {
  return decrease <= near_factor * allowed || iterations - gained > window;
}

Decision decide(const Advance& advance) {
  const auto since = [&](Index iteration) { return advance.iterations - iteration; };
  const bool spent = advance.vain_restarts == 0 && advance.decrease < spent_share * advance.aim &&
                     since(advance.gained) > idle_windows / 2 * advance.window;
  if (advance.exhausted || spent || since(advance.refined) > idle_windows * advance.window) {
    return advance.vain_restarts < most_vain_restarts ? Decision::restart : Decision::give_up;
  }
  const bool quiet =
      advance.decrease <= quiet_factor * advance.aim || since(advance.gained) > advance.window;
  const Index vain =
      std::max(advance.vain_searches, 2 * (advance.all_searches - searches_per_window));
  const Index pause = advance.window * (2 + vain) / (2 * searches_per_window);
  const bool due =
      since(advance.searched) > (advance.decrease <= advance.awaited ? pause / 2 : 4 * pause);
  const Index rest =
      advance.all_searches > 0 ? std::min(advance.iterations / rest_divisor, advance.window) : 0;
  if (!quiet || !due || since(advance.searched) < rest) return Decision::go_on;
  return (advance.vain_searches + 1) % searches_per_thorough == 0 ? Decision::certify_thoroughly
                                                                  : Decision::certify;
}

}  // namespace ravine
