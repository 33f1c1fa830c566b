#include "base/machine.hpp"

#include <pthread.h>
#include <sched.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <cstdlib>
#include <fstream>
#include <limits>
#include <optional>
#include <string>
#include <thread>

#include "base/text.hpp"
#include "ravine/errors.hpp"

namespace ravine {
namespace {

constexpr double unlimited = std::numeric_limits<double>::infinity();

/// The positive number that begins a file, or that comes after the first word `key` in it.
std::optional<double> read_number(const char* path, std::string_view key = {}) {
  std::ifstream file(path);
  for (std::string word; !key.empty() && file >> word && word != key;) {
  }
  double number = 0;
  return file >> number && number > 0 ? std::optional(number) : std::nullopt;
}

double cpu_quota() {
  double quota = 0;
  double period = 0;
  if (std::ifstream("/sys/fs/cgroup/cpu.max") >> quota >> period) return quota / period;
  return read_number("/sys/fs/cgroup/cpu/cpu.cfs_quota_us").value_or(unlimited) /
         read_number("/sys/fs/cgroup/cpu/cpu.cfs_period_us").value_or(1);
}

double count_cores() {
  double cores = std::thread::hardware_concurrency();
#ifdef __linux__
  cpu_set_t allowed;
  if (sched_getaffinity(0, sizeof allowed, &allowed) == 0) cores = CPU_COUNT(&allowed);
#endif
  if (const char* setting = std::getenv("OMP_NUM_THREADS")) {
    const double wanted = std::strtod(setting, nullptr);
    if (wanted >= 1) cores = std::min(cores, wanted);
  }
  return std::max(1.0, std::min(cores, cpu_quota()));
}

double available_memory() {
  const auto page = static_cast<double>(sysconf(_SC_PAGESIZE));
  const double physical = page * static_cast<double>(sysconf(_SC_PHYS_PAGES));
  const auto unused_kib = read_number("/proc/meminfo", "MemAvailable:");
  double bytes = unused_kib ? 1024 * *unused_kib : physical;

  const double resident = 1024 * read_number("/proc/self/status", "VmRSS:").value_or(0);
  for (const char* path :
       {"/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"}) {
    bytes = std::min(bytes, read_number(path).value_or(unlimited) - resident);
  }
  rlimit limit{};
  if (getrlimit(RLIMIT_AS, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY) {
    const double mapped = page * read_number("/proc/self/statm").value_or(0);
    bytes = std::min(bytes, static_cast<double>(limit.rlim_cur) - mapped);
  }
  return std::max(0.0, bytes);
}

}  // namespace

int usable_cores() {
  static const int cores = static_cast<int>(count_cores());
  return cores;
}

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

bool fits_in_memory(double bytes) {
  constexpr double not_worth_asking = 64e6;
  return bytes < not_worth_asking || bytes < available_memory();
}

void require_memory(double bytes, std::string_view work, std::string_view advice) {
  if (fits_in_memory(bytes)) return;
  throw OutOfMemory(text(work, " needs ", rounded(bytes / 1e9), " GB of memory, but only ",
                         rounded(available_memory() / 1e9), " GB are available. ", advice));
}

}  // namespace ravine
