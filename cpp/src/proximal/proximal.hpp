#pragma once

// The proximal quasi-Newton method, as J. Lee, Y. Sun and M. Saunders describe it: each step
// minimises the L-BFGS model of f plus h itself, and a search along it follows.

#include <optional>
#include <utility>

#include "proximal/search.hpp"
#include "ravine/methods/proximal.hpp"
#include "run/stagnation.hpp"

namespace ravine::proximal {

/// Refuses a run that would not fit in memory.
void require_room(const Proximal& method, Index n);

class Solver {
 public:
  Solver(Problem& problem, const Proximal& method, Monitor& monitor);

  /// Runs from a point within the bounds, until the monitor has a status.
  void run(Vector start);
  /// After a success: goes on to a lower tolerance, for at most twice the steps so far.
  /// It leaves the status alone, unless a limit ends the run.
  void refine(double tol);

  [[nodiscard]] const Point& point() const { return here_; }
  /// Empty unless the run has ended as unbounded along it.
  [[nodiscard]] const Vector& ray() const { return ray_; }

 private:
  /// Iterates until it has a verdict. A limit, the callback and a proof halt it.
  Verdict descend();
  bool step();
  void restart();
  void arrive();
  void make_answer();
  [[nodiscard]] bool is_stagnant();
  [[nodiscard]] std::optional<Verdict> test();
  [[nodiscard]] Verdict confirm();
  [[nodiscard]] Verdict give_up();
  void leave_saddle(Verdict& verdict);
  void test_rounding(Verdict& verdict);
  /// Descends again from x + d, and returns the verdict and by how much the value has changed.
  /// Unless it has fallen by more than `margin`, it goes back to x.
  std::pair<Verdict, double> descend_again(Vector d, double margin);
  bool rescale();
  [[nodiscard]] bool is_contradicted();
  [[nodiscard]] bool is_beyond_horizon() const;
  [[nodiscard]] bool has_levelled_off() const;
  void seek_ray();
  [[nodiscard]] double reported() const;

  Problem& problem_;
  Monitor& monitor_;
  Model model_;
  Stationarity stationarity_;
  Search search_;
  Stagnation stagnation_;
  Scaling scaling_;
  Point here_;
  Vector start_;
  double start_length_ = 0;
  double start_value_ = 0;
  double start_size_ = 0;  // Of f's terms.
  double fall_ = 0;        // Summed over the steps, so that no constant hides it.
  double stride_ = infinity;
  double fall_at_rescue_ = -infinity;
  std::int64_t steps_ = 0;
  Vector ray_;
};

}  // namespace ravine::proximal
