#pragma once

#include "run/monitor.hpp"

namespace ravine {

/// Calls the methods in turn, until one settles the run: by a success, a proof or a limit. A method
/// that does not suit the problem, or sees that a later one will be faster, returns without a
/// status. If none settles the run, the last failure stands.
void run_in_turn(Monitor& monitor, const auto&... methods) {
  const auto attempt = [&](const auto& method) {
    if (monitor.finished() && !(monitor.verdict().gave_up() && monitor.reopen())) return;
    if (!monitor.catch_halt(method) && !monitor.verdict().gave_up()) throw Halt();
  };
  (attempt(methods), ...);
  if (!monitor.verdict().message.empty()) monitor.finish(monitor.verdict());
}

}  // namespace ravine
