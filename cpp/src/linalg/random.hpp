#pragma once

#include <cstdint>
#include <optional>
#include <random>

#include "linalg/vectors.hpp"

namespace ravine {

/// Random directions that depend on the seed alone, and not on the standard library in use.
class Random {
 public:
  explicit Random(std::uint64_t seed) : seed_(seed) {}

  /// A unit vector along a point that is uniform in the cube. Its part along any given unit vector
  /// is below δ/√n with a probability below δ (by K. Ball's bound on the sections of a cube).
  Vector direction(Index n) {
    if (!engine_) engine_.emplace(seed_);  // Seeding takes as long as a small solve.
    Vector v;
    make_room(v, n);
    for (double& entry : v) entry = (static_cast<double>((*engine_)() >> 12U) + 0.5) * 0x1p-51 - 1;
    normalize(v);
    return v;
  }

 private:
  std::uint64_t seed_;
  std::optional<std::mt19937_64> engine_;
};

}  // namespace ravine
