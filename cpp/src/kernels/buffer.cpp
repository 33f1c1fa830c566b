#include "kernels/buffer.hpp"

#include <sys/mman.h>

#include <new>

namespace ravine {

// A fault for every small page would cost more than the first pass over the numbers. The block is
// aligned here because malloc, unlike aligned_alloc, hands a large one out again without new
// faults.
AlignedMemory::AlignedMemory(Index bytes) {
  constexpr Index huge_page = Index{2} * 1024 * 1024;
  const auto alignment = static_cast<std::size_t>(bytes >= huge_page / 4 ? huge_page : cache_line);
  const auto size = static_cast<std::size_t>(round_up(bytes, static_cast<Index>(alignment)));
  std::size_t room = size + alignment;
  block_.reset(std::malloc(room));
  if (!block_) throw std::bad_alloc();
  start_ = block_.get();
  std::align(alignment, size, start_, room);
#ifdef MADV_HUGEPAGE
  if (alignment == huge_page) madvise(start_, size, MADV_HUGEPAGE);
#endif
}

}  // namespace ravine
