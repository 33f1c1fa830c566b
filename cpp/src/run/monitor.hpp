#pragma once

#include <algorithm>
#include <chrono>
#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "kernels/team.hpp"
#include "linalg/random.hpp"
#include "linalg/vectors.hpp"
#include "ravine/controls.hpp"
#include "ravine/errors.hpp"
#include "ravine/result.hpp"
#include "run/archive.hpp"
#include "run/findings.hpp"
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

  /// Runs a method to its end, wherever that comes, and makes the result of the Findings that it
  /// returns. A method that has findings even when it is halted catches that itself.
  template <class Body>
  Result run(const Body& body) {
    Findings findings;
    catch_halt([&] { findings = body(); });
    return result(std::move(findings));
  }

  /// Runs part of a method, and returns false if the run was halted within it.
  template <class Body>
  bool catch_halt(const Body& body) {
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

  /// Changes the default limits, once the method is known.
  void expect_iterations(std::int64_t iterations);
  /// Has the method at work give up after that many more iterations.
  void allow_iterations(std::int64_t count) { last_allowed_ = iterations_ + count; }

  /// Whether another iteration may begin.
  bool proceed();

  /// Call before evaluating. Halts if that would leave fewer than `reserve` evaluations.
  void count_evaluations(std::int64_t count = 1, std::int64_t reserve = 0);

  /// Halts if time is up or the user has interrupted. Call it within any long computation.
  void poll();
  /// Whether work that takes that long would end about in time.
  [[nodiscard]] bool has_time_for(double seconds) const;
  /// Ends the work that much before the time limit, or halfway to it, for handing the result back.
  void reserve_time(double seconds) { reserved_seconds_ = seconds; }
  /// Makes a positive time limit wait for the end of an iteration, so that the run gets somewhere.
  void owe_iteration() { owes_iteration_ = controls_.time_limit > 0; }

  /// Keeps the point if it is the best so far, and returns whether it is.
  bool offer(VectorIn x, double f, std::optional<double> multiplier = {});
  /// Makes this the answer. Near a minimum, the point that met the test need not have the least f.
  void set_answer(VectorIn x, double f, std::optional<double> multiplier = {});
  /// The answer of a run that ends before it has even found its start.
  void set_placeholder(std::vector<double> x) { best_point_ = std::move(x); }
  /// For a method that works in coordinates of its own: gives the user's point for one of those.
  /// It forgets the answer and the start of any earlier method, which are in other coordinates.
  void present_points_by(std::function<Vector(VectorIn)> map);
  /// The stopping test's measure, where it is known before an iteration ends.
  void set_residual(double residual) { residual_ = residual; }
  /// Names the method that is at work.
  void set_method(std::string_view name) { method_ = name; }

  /// Ends an iteration. x and f are read only if the run is observed().
  void record(VectorIn x, double f, double residual);
  [[nodiscard]] bool observed() const;

  /// Gives the run its status, unless it has one.
  void finish(Status status, std::string message);
  void finish(Verdict verdict) { finish(verdict.status, std::move(verdict.message)); }
  /// The same, from the middle of an iteration.
  [[noreturn]] void halt(Status status, std::string message);

  /// Lets another method go on with a run that one has finished, unless it was cut short.
  bool reopen();
  void withdraw_bound() { bound_ = -infinity; }
  /// Adds a sentence to the message of a finished run.
  void add_note(std::string_view note) { (verdict_.message += ' ') += note; }

  /// These two are for `proof` alone. The first replaces what a method has claimed.
  void settle(Verdict verdict);
  void set_bound(double bound) { bound_ = bound; }

  [[nodiscard]] const Verdict& verdict() const { return verdict_; }
  [[nodiscard]] bool finished() const { return finished_; }
  /// Whether a limit, the callback or the user has ended the run.
  [[nodiscard]] bool cut_short() const {
    return finished_ && verdict_.status >= Status::iteration_limit &&
           verdict_.status <= Status::interrupted;
  }
  /// Whether the user is waiting: time is up, or the run was interrupted.
  [[nodiscard]] bool must_return_now() const { return must_return_now_; }
  [[nodiscard]] std::int64_t evaluations() const { return evaluations_; }
  [[nodiscard]] std::int64_t evaluations_left() const { return max_evaluations_ - evaluations_; }
  [[nodiscard]] Eigen::Map<const Vector> best_point() const { return as_vector(best_point_); }
  [[nodiscard]] double best_value() const { return best_value_; }
  [[nodiscard]] std::optional<double> multiplier() const { return multiplier_; }
  [[nodiscard]] double bound() const { return bound_; }
  [[nodiscard]] std::string_view method() const { return method_; }
  [[nodiscard]] double residual() const { return residual_; }

  /// The machine epsilon of the user's values and products.
  [[nodiscard]] double precision() const {
    return std::max(epsilon, controls_.precision.value_or(0));
  }
  /// The relative error of a product with a row of n entries, which may be the user's.
  [[nodiscard]] double product_rounding(Index n) const {
    return std::max(rounding(n), 2 * precision());
  }

  /// The answer and the counts.
  void checkpoint(Archive& archive);

  Units& units() { return units_; }
  [[nodiscard]] const Controls& controls() const { return controls_; }
  Team& team() { return team_; }
  Random& random() { return random_; }

 private:
  using Clock = std::chrono::steady_clock;

  void interrupt();
  [[nodiscard]] double elapsed() const;
  [[nodiscard]] double deadline() const;
  [[nodiscard]] Progress progress() const;
  [[nodiscard]] Vector presented(VectorIn x) const;
  void present(std::vector<double>& point) const;
  Result result(Findings findings);

  const Controls& controls_;
  std::int64_t max_iterations_ = 0;
  std::int64_t max_evaluations_ = 0;
  std::optional<std::int64_t> last_allowed_;
  Clock::time_point began_ = Clock::now();
  double next_heartbeat_;
  double reserved_seconds_ = 0;
  bool owes_iteration_ = false;
  std::int64_t evaluations_seen_ = 0;  // When proceed() was last called.
  Team team_;
  Random random_;
  Units units_;
  std::function<Vector(VectorIn)> present_;
  std::string_view method_;
  std::int64_t iterations_ = 0;
  std::int64_t evaluations_ = 0;
  std::vector<double> best_point_;
  double best_value_ = std::nan("");
  std::optional<double> multiplier_;
  double bound_ = -infinity;
  double current_value_ = std::nan("");
  double residual_ = std::nan("");
  std::optional<History> history_;
  Verdict verdict_;
  bool finished_ = false;
  bool stopped_ = false;  // By the callback.
  bool must_return_now_ = false;
};

}  // namespace ravine
