#pragma once

#include "base/checks.hpp"
#include "run/monitor.hpp"

namespace ravine {

/// Runs an analysis on the solvers' machinery. It has no status to give, so whatever would have
/// ended a run becomes an exception.
template <class Body>
auto run_analysis(const Body& body, std::function<bool(const Progress&)> heartbeat = {}) {
  const Controls controls{.heartbeat = std::move(heartbeat)};
  Monitor monitor(controls, 1'000'000'000'000);
  try {
    return body(monitor);
  } catch (const Halt&) {
    if (monitor.verdict().status == Status::interrupted) throw Interruption();
    refuse(monitor.verdict().message);
  }
}

}  // namespace ravine
