#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <span>

namespace ravine {

/// How far a run has come.
struct Progress {
  double fun;       ///< The value at the current point.
  double best_fun;  ///< The best value so far.
  double residual;  ///< The measure that the stopping test uses.
  std::int64_t nit;
  std::int64_t nfev;
};

/// What a callback sees. x is valid during the call.
struct State : Progress {
  std::span<const double> x;
};

/// What a run keeps of each iteration.
enum class Record : std::uint8_t { nothing, values, path };

/// The settings that every solver takes. An empty one takes its default.
struct Controls {
  /// Relative accuracy, 1e-8 by default. With 0, a run goes on until it can do no more.
  std::optional<double> tol{};
  /// The published absolute tests: on the step's length, the (sub)gradient's norm, and f − f*.
  /// Giving one switches the default test off, in a method that has the test given.
  std::optional<double> xtol{};
  std::optional<double> gtol{};
  std::optional<double> target_tol{};

  std::optional<std::int64_t> max_iterations{};
  std::optional<std::int64_t> max_evaluations{};
  std::optional<double> time_limit{};  ///< In seconds.

  /// Called after each iteration. Returning true ends the run as Status::stopped.
  std::function<bool(const State&)> callback{};
  /// Called every 50 ms, also within an iteration. Returning true ends the run as
  /// Status::interrupted. It is the place for a cancel button or a progress bar.
  std::function<bool(const Progress&)> heartbeat{};
  Record history = Record::nothing;

  /// For our own kernels. By default it follows the size of the problem and the cores at hand.
  std::optional<std::int64_t> threads{};
  /// The same input, seed, threads and machine give the same bits.
  std::uint64_t seed = 0;

  /// The machine epsilon of the type in which your functions and products are computed, if that is
  /// coarser than double. The stopping tests and bounds then count its rounding. Give a `tol` of
  /// at least 100 times as much.
  std::optional<double> precision{};
};

}  // namespace ravine
