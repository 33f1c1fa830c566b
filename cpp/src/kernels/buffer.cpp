#include "kernels/buffer.hpp"

#include <new>

#include "base/machine.hpp"

namespace ravine {

// The block is aligned here because malloc, unlike aligned_alloc, hands a large one out again
// without new faults.
AlignedMemory::AlignedMemory(Index bytes) {
  const auto alignment = static_cast<std::size_t>(bytes >= huge_page / 4 ? huge_page : cache_line);
  const auto size = static_cast<std::size_t>(round_up(bytes, static_cast<Index>(alignment)));
  std::size_t room = size + alignment;
  block_.reset(std::malloc(room));
  if (!block_) throw std::bad_alloc();
  start_ = block_.get();
  std::align(alignment, size, start_, room);
  prefer_huge_pages(start_, size);
}

}  // namespace ravine
