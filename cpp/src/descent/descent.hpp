#pragma once

// The loop that the iterative methods on the sphere and the Stiefel manifold share.

#include <cstdint>
#include <memory>

#include "descent/iterate.hpp"
#include "ravine/methods/sphere.hpp"

namespace ravine {

namespace detail {  // The methods' public declarations name it.

/// A method: a direction and a rule for the step along it.
class Stepper {
 public:
  virtual ~Stepper() = default;

  /// Makes one iteration. Returns false if it finds no step; it is then called again only after
  /// forget().
  virtual bool step(Iterate& iterate) = 0;

  /// Drops what it has learnt from earlier steps.
  virtual void forget() {}
};

}  // namespace detail

using detail::Stepper;

enum class Saddles : std::uint8_t { accept, leave };

/// Iterates until the run has its status.
void descend(Iterate& iterate, Stepper& stepper, Saddles saddles);

/// The same, but returns the verdict and leaves the run open, unless a limit or the callback has
/// ended it. It aims at `margin` times the residual that tol asks for.
Verdict descend_tentatively(Iterate& iterate, Stepper& stepper, double margin);

/// One step that, if it fails, is tried again afresh. Returns whether the iterate moved.
bool step_with_retries(Iterate& iterate, Stepper& stepper);

}  // namespace ravine
