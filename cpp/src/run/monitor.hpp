#pragma once

#include <chrono>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "kernels/team.hpp"
#include "linalg/random.hpp"
#include "linalg/vectors.hpp"
#include "ravine/controls.hpp"
#include "ravine/errors.hpp"
#include "ravine/result.hpp"
#include "run/units.hpp"

namespace ravine {

/// Unwinds a method from the middle of an iteration, once the monitor has the run's status.
struct Halt : std::exception {};

/// What every run shares: limits, callback, history, the best point, the status and the result.
///
///     while (monitor.proceed()) {
///       ... monitor.count_evaluations() and monitor.offer(x, f) for each evaluation ...
///       if (the test is met) monitor.finish(Status::converged, "...");
///       monitor.record(x, f, residual);
///     }
class Monitor {
 public:
  /// Checks the controls. A run takes at most `iterations` by default, and ten evaluations for
  /// each.
  Monitor(const Controls& controls, std::int64_t iterations);

  /// Runs a method to its end, wherever that comes.
  template <class Body>
  Result run(const Body& body) {
    shield(body);
    return result();
  }

  /// Runs part of a method, and returns false if the run was halted within it.
  template <class Body>
  bool shield(const Body& body) {
    try {
      body();
      return true;
    } catch (const Halt&) {
      return false;
    } catch (const Interruption&) {
      interrupt();
      return false;
    }
  }

  /// Whether another iteration may begin.
  bool proceed();

  /// Call before evaluating. Halts if that would leave fewer than `reserve` evaluations.
  void count_evaluations(std::int64_t count = 1, std::int64_t reserve = 0);

  /// Halts if time is up or the user has interrupted. Call it within any long computation.
  void poll();

  /// Keeps the point if it is the best so far, and returns whether it is.
  bool offer(VectorIn x, double f);
  /// Makes this the answer. Near a minimum, the point that met the test need not have the least f.
  void settle(VectorIn x, double f);

  /// Ends an iteration. x and f are read only if the run is observed().
  void record(VectorIn x, double f, double residual);
  [[nodiscard]] bool observed() const;

  /// Gives the run its status, unless it has one.
  void finish(Status status, std::string message);
  /// The same, from the middle of an iteration.
  [[noreturn]] void halt(Status status, std::string message);

  [[nodiscard]] bool finished() const { return finished_; }
  /// Whether the user is waiting: time is up, or the run was interrupted.
  [[nodiscard]] bool hurried() const { return hurried_; }
  [[nodiscard]] std::int64_t evaluations() const { return draft_.nfev; }
  [[nodiscard]] std::int64_t evaluations_left() const { return max_evaluations_ - draft_.nfev; }
  [[nodiscard]] Eigen::Map<const Vector> best_point() const { return as_vector(draft_.x); }
  [[nodiscard]] double best_value() const { return draft_.fun; }

  /// The result so far, in the method's units, for the method to add its own findings to.
  Result& draft() { return draft_; }
  Units& units() { return units_; }
  [[nodiscard]] const Controls& controls() const { return controls_; }
  Team& team() { return team_; }
  Random& random() { return random_; }

 private:
  using Clock = std::chrono::steady_clock;

  void interrupt();
  [[nodiscard]] double elapsed() const;
  [[nodiscard]] Progress progress() const;
  Result result();

  const Controls& controls_;
  std::int64_t max_iterations_;
  std::int64_t max_evaluations_;
  Clock::time_point began_ = Clock::now();
  double next_heartbeat_;
  std::int64_t evaluations_seen_ = 0;  // When proceed() was last called.
  Team team_;
  Random random_;
  Units units_;
  Result draft_;
  double current_value_ = std::numeric_limits<double>::quiet_NaN();
  bool finished_ = false;
  bool hurried_ = false;
};

}  // namespace ravine
