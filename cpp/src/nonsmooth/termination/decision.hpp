#pragma once

// What the r-algorithm does between its iterations, as a pure function of how it is getting on.
//
// A search along a line predicts the decrease gᵀ(x − x⁺). When that has become small the method
// proposes a stop, which only a certificate can confirm. Time is counted in windows, in each of
// which every direction gets its turn.

#include <cstdint>

#include "linalg/vectors.hpp"
#include "run/archive.hpp"

namespace ravine {

struct Advance {
  Index window = 1;
  Index iterations = 0;
  double allowed = 0;  ///< The error in f that tol allows.
  double aim = 0;      ///< The error to work towards, which may be less.
  double decrease =
      0;  ///< A running geometric mean of the predicted decreases; 0 before the first.
  double least_decrease = infinity;  ///< Its last low, since the last restart.
  double value = infinity;           ///< The best value at the last gain of more than `allowed`.

  double value_at_restart = -infinity;

  // The iterations at which these last happened.
  Index gained = 0;
  Index refined = 0;   ///< A brisk gain, a restart, or a new low that is half the last.
  Index searched = 0;  ///< For a certificate, in vain.

  double awaited = infinity;  ///< The decrease at which that search would have succeeded.

  Index all_searches = 0;
  Index vain_searches = 0;  ///< Since the last gain.
  Index vain_restarts = 0;  ///< In a row, with little gained since.
  bool exhausted = false;   ///< B is of no more use.

  /// After an iteration, and after each decision.
  void iterated(double predicted_decrease, double best_value);
  /// The search left a gap that many times the allowed error.
  void searched_in_vain(double excess);
  void restarted();

  /// Whether the end is near enough for the cuts to be worth keeping.
  [[nodiscard]] bool near_the_end() const;

  void transfer(Fields& fields) {
    fields(iterations, allowed, aim, decrease, least_decrease, value, value_at_restart, gained,
           refined, searched, awaited, all_searches, vain_searches, vain_restarts, exhausted);
  }
};

enum class Decision : std::uint8_t {
  go_on,
  certify,  ///< Look for a certificate, and go on without one.
  certify_thoroughly,
  restart,  ///< Look thoroughly, and without one begin again from the best point with a new B.
  give_up,  ///< Look for the last time.
};

Decision decide(const Advance& advance);

}  // namespace ravine
