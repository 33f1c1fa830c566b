#pragma once

#include <memory>
#include <mutex>

namespace ravine {

/// A value that is made when it is first needed, and then shared by all threads.
template <class Value>
class Lazy {
 public:
  /// `make` runs outside the lock, since it may take long or call the user's code. If two threads
  /// both make the value, the first to finish provides it.
  template <class Make>
  const Value& get(const Make& make) const {
    if (const Value* ready = peek()) return *ready;
    auto made = std::make_unique<Value>(make());
    const std::scoped_lock lock(mutex_);
    if (!value_) value_ = std::move(made);
    return *value_;
  }

  /// Null until the value is made.
  [[nodiscard]] const Value* peek() const {
    const std::scoped_lock lock(mutex_);
    return value_.get();
  }

 private:
  mutable std::mutex mutex_;
  mutable std::unique_ptr<Value> value_;
};

}  // namespace ravine
