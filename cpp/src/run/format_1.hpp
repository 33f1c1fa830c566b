#pragma once

#include <cstddef>
#include <vector>

#include "run/archive.hpp"

namespace ravine {

/// A state of format 2, with a checkpoint and no snapshot, from the body of one of format 1.
std::vector<std::byte> convert_format_1(Bytes body);

}  // namespace ravine
