#pragma once

// What the machine, and any container or limit on this process, leaves to us.

#include <string_view>
#include <thread>

namespace ravine {

/// The cores that this process may use, and at most OMP_NUM_THREADS.
int usable_cores();

/// Linux may leave a new thread on its parent's core for longer than a whole solve takes.
void keep_off_this_core(std::thread& thread);

bool fits_in_memory(double bytes);

/// Throws OutOfMemory, saying that `work` needs that many bytes and giving the advice.
void require_memory(double bytes, std::string_view work, std::string_view advice);

}  // namespace ravine
