#pragma once

#include <atomic>
#include <cstdint>
#include <optional>
#include <thread>
#include <vector>

namespace ravine {

/// Threads that share the passes over a matrix. They start with the first pass that is worth
/// sharing and end with the solve, so none is alive across a later fork.
class Team {
 public:
  /// Takes the user's number of threads, or else as many as pay and are allowed when the first pass
  /// is worth sharing.
  explicit Team(std::optional<std::int64_t> threads = 1);
  Team(const Team&) = delete;
  Team& operator=(const Team&) = delete;
  ~Team();

  static int default_size();

  /// The number of parts into which a pass over that many bytes is best split.
  [[nodiscard]] int parts(double bytes) const;

  /// Calls work(part) for each part, and waits for all. `work` must not throw. Each part has its
  /// own thread, whose cache holds it, but the caller takes any part that has not been begun, so a
  /// worker that the system holds back delays nobody.
  template <class Work>
  void run(int parts, const Work& work) {
    if (parts == 1) return work(0);
    share(parts, &work,
          [](const void* erased, int part) { (*static_cast<const Work*>(erased))(part); });
  }

 private:
  using Call = void (*)(const void*, int);

  void share(int parts, const void* work, Call call);
  void hire(int workers);
  void take(int part);
  void serve(int part);

  struct alignas(64) Slot {
    std::atomic<bool> taken{true};
  };

  mutable int size_;  // 0 until it is needed.
  double least_part_bytes_;
  std::vector<std::thread> workers_;
  std::vector<Slot> slots_;
  const void* work_ = nullptr;
  Call call_ = nullptr;
  std::atomic<int> unfinished_{0};
  std::atomic<unsigned> round_{0};
  std::atomic<bool> dismissed_{false};
};

}  // namespace ravine
