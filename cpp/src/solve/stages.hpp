#pragma once

#include <chrono>

#include "ravine/minimize.hpp"

namespace ravine {

/// One call of minimize that is served by several runs, which share its limits and its counts.
class Stages {
 public:
  explicit Stages(const MinimizeOptions& options) : options_(options) {}

  /// The options for the next run, with what is left of the limits.
  [[nodiscard]] MinimizeOptions next(const Method& method) const;
  /// The same for a run that the callback and the history are not to see.
  [[nodiscard]] MinimizeOptions aside(const Method& method) const;
  /// Whether the limits leave anything for another run.
  [[nodiscard]] bool may_go_on() const;

  /// Takes the result of a run, and returns it with the counts and the history of all so far.
  Result add(Result result);

 private:
  using Clock = std::chrono::steady_clock;

  [[nodiscard]] double elapsed() const;

  const MinimizeOptions& options_;
  Clock::time_point began_ = Clock::now();
  std::int64_t iterations_ = 0;
  std::int64_t evaluations_ = 0;
  std::optional<History> history_;
};

}  // namespace ravine
