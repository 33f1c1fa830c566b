#include "kernels/team.hpp"

#include <algorithm>
#include <chrono>
#include <system_error>

#include "base/machine.hpp"

namespace ravine {
namespace {

/// Beyond this the memory bus is full.
constexpr int most_by_default = 8;
constexpr std::int64_t most_on_request = 256;

/// Passes follow each other within microseconds, and waking a sleeping thread takes tens of them.
template <class Value>
void await_change(const std::atomic<Value>& watched, Value old) {
  const auto until = std::chrono::steady_clock::now() + std::chrono::microseconds(200);
  while (watched.load() == old && std::chrono::steady_clock::now() < until) {
    std::this_thread::yield();
  }
  watched.wait(old);
}

}  // namespace

Team::Team(std::optional<std::int64_t> threads)
    : size_(threads ? static_cast<int>(std::min(*threads, most_on_request)) : 0),
      least_part_bytes_(threads ? 128e3 : 1.5e6) {}

Team::~Team() {
  if (workers_.empty()) return;
  dismissed_ = true;
  ++round_;
  round_.notify_all();
  for (std::thread& worker : workers_) worker.join();
}

int Team::default_size() { return std::min(usable_cores(), most_by_default); }

int Team::parts(double bytes) const {
  if (bytes < 2 * least_part_bytes_) return 1;
  if (size_ == 0) size_ = default_size();
  return static_cast<int>(std::clamp<double>(bytes / least_part_bytes_, 1, size_));
}

void Team::share(int parts, const void* work, Call call) {
  hire(parts - 1);
  work_ = work;
  call_ = call;
  unfinished_ = parts;
  for (int part = 0; part < parts; ++part) slots_[part].taken = false;
  ++round_;
  round_.notify_all();
  for (int part = 0; part < parts; ++part) take(part);
  for (int left = unfinished_; left > 0; left = unfinished_) await_change(unfinished_, left);
}

void Team::hire(int workers) {
  if (slots_.empty()) slots_ = std::vector<Slot>(size_);
  try {
    while (std::ssize(workers_) < workers) {
      workers_.emplace_back(&Team::serve, this, static_cast<int>(workers_.size()) + 1);
      keep_off_this_core(workers_.back());
    }
  } catch (const std::system_error&) {
    return;  // The system has no more threads to give, so the caller does their parts.
  }
}

void Team::take(int part) {
  if (slots_[part].taken.exchange(true)) return;
  call_(work_, part);
  --unfinished_;
  unfinished_.notify_one();
}

void Team::serve(int part) {
  for (unsigned round = round_; !dismissed_; round = round_) {
    take(part);
    await_change(round_, round);
  }
}

}  // namespace ravine
