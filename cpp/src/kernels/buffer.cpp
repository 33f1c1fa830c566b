#include "kernels/buffer.hpp"

#include <sys/mman.h>

#include <algorithm>
#include <new>

namespace ravine {

void* allocate_aligned(Index bytes) {
  // A fault for every small page would cost more than the first pass over the numbers.
  constexpr Index huge_page = Index{2} << 20;
  const Index alignment = bytes >= huge_page / 4 ? huge_page : cache_line;
  const auto size = static_cast<std::size_t>(round_up(std::max(bytes, Index{1}), alignment));
  void* memory = std::aligned_alloc(static_cast<std::size_t>(alignment), size);
  if (memory == nullptr) throw std::bad_alloc();
#ifdef MADV_HUGEPAGE
  if (alignment == huge_page) madvise(memory, size, MADV_HUGEPAGE);
#endif
  return memory;
}

}  // namespace ravine
