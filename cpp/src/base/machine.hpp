#pragma once

// What the machine, and any container or limit on this process, leaves to us.

#include <cstddef>
#include <string_view>
#include <thread>

namespace ravine {

/// The cores that this process may use now: at most OMP_NUM_THREADS, and the limit that is
/// followed.
int usable_cores();

/// `limit` gives another library's current number of threads. It may be null.
void follow_limit(int (*limit)());

/// Linux may leave a new thread on its parent's core for longer than a whole solve takes.
void keep_off_this_core(std::thread& thread);

constexpr std::ptrdiff_t huge_page = std::ptrdiff_t{2} * 1024 * 1024;

/// For memory that is about to be filled. A fault for every small page costs several times as much
/// as writing it does.
void prefer_huge_pages(void* start, std::size_t bytes);

/// What a BLAS may map for each thread that calls it. OpenBLAS takes 32 MiB in SciPy's wheels and
/// 128 MiB by default, and a little for its threads' jobs. If it cannot, it hangs or exits.
constexpr double blas_buffer_bytes = 136.0 * 1024 * 1024;

/// Whether RLIMIT_AS and RLIMIT_DATA leave that many bytes.
bool can_map(double bytes);

bool fits_in_memory(double bytes);

/// Throws OutOfMemory, saying that `work` needs that many bytes and giving the advice.
void require_memory(double bytes, std::string_view work, std::string_view advice);

}  // namespace ravine
