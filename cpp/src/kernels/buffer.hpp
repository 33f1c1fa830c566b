#pragma once

#include <cstdlib>
#include <memory>

#include "kernels/sweeps.hpp"

namespace ravine {

constexpr Index cache_line = 64;

constexpr Index round_up(Index count, Index multiple) {
  return (count + multiple - 1) / multiple * multiple;
}

/// Memory that begins on a cache line, and lies in huge pages if it is large. Release it by free.
void* allocate_aligned(Index bytes);

/// Numbers for the sweeps to work on. They are not initialised.
template <class Number>
class Buffer {
 public:
  Buffer() = default;
  explicit Buffer(Index count)
      : numbers_(static_cast<Number*>(allocate_aligned(count * Index{sizeof(Number)}))) {}

  /// The step between columns of that height that makes each begin on a cache line.
  static constexpr Index padded(Index rows) {
    return round_up(rows, cache_line / Index{sizeof(Number)});
  }

  [[nodiscard]] Number* data() { return numbers_.get(); }
  [[nodiscard]] const Number* data() const { return numbers_.get(); }
  [[nodiscard]] bool empty() const { return !numbers_; }

 private:
  struct Free {
    void operator()(Number* numbers) const { std::free(numbers); }
  };
  std::unique_ptr<Number, Free> numbers_;
};

}  // namespace ravine
