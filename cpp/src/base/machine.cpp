#include "base/machine.hpp"

#include <pthread.h>
#include <sched.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <chrono>
#include <cstdlib>
#include <limits>
#include <memory>

#include "base/control_groups.hpp"
#include "base/read_number.hpp"
#include "base/text.hpp"
#include "ravine/errors.hpp"

namespace ravine {
namespace {

constexpr double unlimited = std::numeric_limits<double>::infinity();

/// A number from the system's files, which take longer to read than a small problem to solve. It
/// holds no lock, so that a fork cannot find one taken.
class Reading {
 public:
  constexpr explicit Reading(double (*read)()) noexcept : read_(read) {}

  double fresh() {
    constexpr std::chrono::milliseconds lifetime(100);
    const double value = read_();
    value_ = value;
    expiry_ = (Clock::now() + lifetime).time_since_epoch().count();
    return value;
  }

  double recent() {
    return Clock::now().time_since_epoch().count() < expiry_ ? value_.load() : fresh();
  }

 private:
  using Clock = std::chrono::steady_clock;

  double (*read_)();
  std::atomic<double> value_{0};
  std::atomic<Clock::rep> expiry_{0};
};

double read_free_bytes() {
  const double physical =
      static_cast<double>(sysconf(_SC_PAGESIZE)) * static_cast<double>(sysconf(_SC_PHYS_PAGES));
  const auto unused_kib = read_number("/proc/meminfo", "MemAvailable:");
  return std::min(unused_kib ? 1024 * *unused_kib : physical, group_free_bytes());
}

double read_quota() { return group_cores(); }

constinit Reading free_bytes(read_free_bytes);
constinit Reading core_quota(read_quota);
constinit std::atomic<int (*)()> followed_limit{nullptr};

double limit_on(decltype(RLIMIT_AS) resource) {
  rlimit limit{};
  const bool set = getrlimit(resource, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY;
  return set ? static_cast<double>(limit.rlim_cur) : unlimited;
}

double mappable_bytes() {
  const auto used = [](const char* key) {
    return 1024 * read_number("/proc/self/status", key).value_or(0);
  };
  return std::min(limit_on(RLIMIT_AS) - used("VmSize:"), limit_on(RLIMIT_DATA) - used("VmData:"));
}

/// Without room for its buffer BLAS is left out, which only small work can afford.
double room_for_blas(double bytes) { return std::min(2 * bytes, blas_buffer_bytes); }

double allowed_cores() {
#ifdef __linux__
  cpu_set_t allowed;
  if (sched_getaffinity(0, sizeof allowed, &allowed) == 0) return CPU_COUNT(&allowed);
#endif
  return std::thread::hardware_concurrency();
}

}  // namespace

int usable_cores() {
  double cores = std::min(allowed_cores(), core_quota.recent());
  const auto obey = [&](double limit) { cores = limit >= 1 ? std::min(cores, limit) : cores; };
  if (const char* setting = std::getenv("OMP_NUM_THREADS")) obey(std::strtod(setting, nullptr));
  if (const auto limit = followed_limit.load()) obey(limit());
  return static_cast<int>(std::max(1.0, cores));
}

void follow_limit(int (*limit)()) { followed_limit = limit; }

void keep_off_this_core([[maybe_unused]] std::thread& thread) {
#ifdef __linux__
  cpu_set_t others;
  const int here = sched_getcpu();
  if (here < 0 || sched_getaffinity(0, sizeof others, &others) != 0) return;
  CPU_CLR(here, &others);
  if (CPU_COUNT(&others) > 0)
    pthread_setaffinity_np(thread.native_handle(), sizeof others, &others);
#endif
}

void prefer_huge_pages([[maybe_unused]] void* start, [[maybe_unused]] std::size_t bytes) {
#ifdef MADV_HUGEPAGE
  if (std::align(huge_page, huge_page, start, bytes)) {
    madvise(start, bytes / huge_page * huge_page, MADV_HUGEPAGE);
  }
#endif
}

// Trying costs far less than reading how much is mapped, and touches no page.
bool can_map(double bytes) {
  const double limit = std::min(limit_on(RLIMIT_AS), limit_on(RLIMIT_DATA));
  if (limit == unlimited) return true;
  if (!(bytes < limit)) return false;
  const auto size = static_cast<std::size_t>(bytes) + 1;
  void* block = mmap(nullptr, size, PROT_READ | PROT_WRITE,
                     MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
  return block != MAP_FAILED && munmap(block, size) == 0;
}

bool fits_in_memory(double bytes) {
  constexpr double from_the_heap = 1e6;  // The allocator may well have that, or else says no.
  constexpr double small_share = 0.05;   // Of a recent reading, which is then good enough.
  if (bytes < from_the_heap) return true;
  return can_map(bytes + room_for_blas(bytes)) &&
         (bytes < small_share * free_bytes.recent() || bytes < free_bytes.fresh());
}

void require_memory(double bytes, std::string_view work, std::string_view advice) {
  if (fits_in_memory(bytes)) return;
  const double available = std::min(free_bytes.recent(), mappable_bytes() - room_for_blas(bytes));
  throw OutOfMemory(text(work, " needs ", rounded(bytes / 1e9), " GB of memory, but only ",
                         rounded(std::max(0.0, available) / 1e9), " GB are available. ", advice));
}

}  // namespace ravine
