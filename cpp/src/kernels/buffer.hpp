#pragma once

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <memory>

#include "kernels/sweeps.hpp"

namespace ravine {

constexpr Index cache_line = 64;

constexpr Index round_up(Index count, Index multiple) {
  return (count + multiple - 1) / multiple * multiple;
}

/// The column at which a part begins, when a triangle is cut into parts of equal area at multiples
/// of `unit`.
inline Index triangle_boundary(Index n, int part, int parts, Index unit) {
  const double share = std::sqrt(static_cast<double>(part) / parts);
  return std::min(n, round_up(static_cast<Index>(share * static_cast<double>(n)), unit));
}

/// Memory that begins on a cache line, and lies in huge pages if it is large.
class AlignedMemory {
 public:
  AlignedMemory() = default;
  explicit AlignedMemory(Index bytes);

  [[nodiscard]] void* data() const { return block_ ? start_ : nullptr; }

 private:
  struct Free {
    void operator()(void* block) const { std::free(block); }
  };
  std::unique_ptr<void, Free> block_;
  void* start_ = nullptr;
};

/// Numbers for the sweeps to work on. They are not initialised.
template <class Number>
class Buffer {
 public:
  Buffer() = default;
  explicit Buffer(Index count) : memory_(count * Index{sizeof(Number)}) {}

  /// The step between columns of that height that makes each begin on a cache line.
  static constexpr Index padded(Index rows) {
    return round_up(rows, cache_line / Index{sizeof(Number)});
  }

  [[nodiscard]] Number* data() { return static_cast<Number*>(memory_.data()); }
  [[nodiscard]] const Number* data() const { return static_cast<const Number*>(memory_.data()); }
  [[nodiscard]] bool empty() const { return data() == nullptr; }

 private:
  AlignedMemory memory_;
};

}  // namespace ravine
