#pragma once

#include <cstdint>
#include <stdexcept>
#include <string>

namespace ravine::programme {

/// Why the method cannot take a problem. It is thrown before the first iteration.
struct Obstacle : std::runtime_error {
  enum class Kind : std::uint8_t { unstructured, nonconvex, too_large };

  Obstacle(Kind of_kind, const std::string& reason) : runtime_error(reason), kind(of_kind) {}

  Kind kind;
};

}  // namespace ravine::programme
