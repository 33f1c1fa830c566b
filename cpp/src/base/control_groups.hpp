#pragma once

// Linux's control groups, of both versions. A container, Slurm or systemd may set a limit on the
// process's own group or on any group above it, and each of them binds.

#include <string>

namespace ravine {

/// The least that any group's limit leaves beyond what that group uses, or infinity. Cached files
/// count as free. `root` is put before every path, so that a test can supply the files.
double group_free_bytes(const std::string& root = {});

/// The least quota of any group, in cores, or infinity.
double group_cores(const std::string& root = {});

}  // namespace ravine
