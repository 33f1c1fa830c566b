#include "interpreter.hpp"

#include <chrono>
#include <thread>

namespace ravine::python {
namespace {

thread_local Released* released_here = nullptr;

}  // namespace

void sleep_if_thread_is_ending() {
  while (!std::current_exception()) std::this_thread::sleep_for(std::chrono::hours(1));
}

Released::Released(std::optional<py::error_already_set>& raised) : raised_(raised) { release(); }

Released::~Released() { take(); }

Released* Released::current() { return released_here; }

void Released::take() {
  released_here = nullptr;
  try {
    PyEval_RestoreThread(thread_);
  } catch (...) {
    sleep_if_thread_is_ending();
  }
}

void Released::release() {
  thread_ = PyEval_SaveThread();
  released_here = this;
}

}  // namespace ravine::python
