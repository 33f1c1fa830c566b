#pragma once

// The way out of Python for the length of a solve, and back in for each call of the user's code.

#include <pybind11/pybind11.h>

#include <exception>
#include <optional>
#include <type_traits>

#include "ravine/errors.hpp"

namespace py = pybind11;

namespace ravine::python {

/// Call it in a handler. An interpreter that is exiting ends a daemon thread that asks for the GIL,
/// by an unwinding that is no C++ exception. That would abort the process at the first destructor
/// that needs Python, so the thread sleeps until the process ends, as it does from Python 3.14 on.
void sleep_if_thread_is_ending();

/// Releases the GIL for its lifetime, and holds what Python code has raised meanwhile.
class Released {
 public:
  explicit Released(std::optional<py::error_already_set>& raised);
  Released(const Released&) = delete;
  Released& operator=(const Released&) = delete;
  ~Released();

  /// This thread's, or null if it holds the GIL.
  static Released* current();

  /// Runs Python code. An exception in it interrupts the work, which can then be handed back.
  template <class Code>
  auto call(const Code& code) {
    const Held held(*this);
    try {
      return code();
    } catch (const py::error_already_set& error) {
      if (!raised_) raised_ = error;
      throw Interruption();
    } catch (...) {
      sleep_if_thread_is_ending();
      throw;
    }
  }

 private:
  struct Held {
    Released& owner;

    explicit Held(Released& released) : owner(released) { owner.take(); }
    Held(const Held&) = delete;
    Held& operator=(const Held&) = delete;
    ~Held() { owner.release(); }
  };

  void take();
  void release();

  std::optional<py::error_already_set>& raised_;
  PyThreadState* thread_ = nullptr;
};

template <class Code>
auto with_python(const Code& code) {
  if (Released* released = Released::current()) return released->call(code);
  const py::gil_scoped_acquire gil;
  return code();
}

/// Leaves in `raised` what Python code has raised, if the work has a result in spite of it.
template <class Work>
auto without_gil(const Work& work, std::optional<py::error_already_set>& raised) {
  try {
    const Released released(raised);
    return work();
  } catch (const std::exception&) {
    if (raised) throw py::error_already_set(*raised);
    throw;
  }
}

template <class Work>
auto without_gil(const Work& work) {
  std::optional<py::error_already_set> raised;
  return without_gil(
      [&] {
        if constexpr (std::is_void_v<decltype(work())>) {
          work();
          if (raised) throw Interruption();
        } else {
          auto result = work();
          if (raised) throw Interruption();
          return result;
        }
      },
      raised);
}

}  // namespace ravine::python
