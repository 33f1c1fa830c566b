#pragma once

// Bad arguments throw std::invalid_argument. A numerical outcome is a Status, never an exception.

#include <exception>
#include <new>
#include <stdexcept>
#include <string>

#include "ravine/export.hpp"

namespace ravine {

/// Work that cannot fit in memory, refused before it starts.
class RAVINE_API OutOfMemory : public std::bad_alloc {
 public:
  explicit OutOfMemory(const std::string& message) : message_(message) {}
  [[nodiscard]] const char* what() const noexcept override { return message_.what(); }

 private:
  std::runtime_error message_;  // A string that is copied without throwing.
};

/// Throw this from an objective or a callback to end the run as Status::interrupted, with the work
/// so far. Any other exception passes through the solver unchanged, and that work is lost: to keep
/// it, store your exception and throw this one.
class RAVINE_API Interruption : public std::exception {};

}  // namespace ravine
