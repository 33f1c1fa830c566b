#pragma once

#include <optional>
#include <utility>

#include "run/monitor.hpp"

namespace ravine {

/// Gives a run its verdict, but holds a failure back while another method may yet take over.
class PendingVerdict {
 public:
  explicit PendingVerdict(Monitor& monitor) : monitor_(monitor) {}

  void be_tentative() { tentative_ = true; }

  void propose(Verdict verdict) {
    const bool final = verdict.success() || !tentative_;
    held_ = std::move(verdict);
    if (final) settle();
  }

  /// Ends the run with the last verdict, if there was one.
  void settle() {
    if (held_) monitor_.finish(held_->status, held_->message);
  }

 private:
  Monitor& monitor_;
  std::optional<Verdict> held_;
  bool tentative_ = false;
};

}  // namespace ravine
