#pragma once

// The loop that the iterative methods on the sphere and the Stiefel manifold share.

#include <cstdint>
#include <memory>

#include "descent/walker.hpp"
#include "ravine/methods/sphere.hpp"

namespace ravine {

/// A method: a direction and a rule for the step along it.
class Stepper {
 public:
  virtual ~Stepper() = default;

  /// Makes one iteration. Returns false if it finds no step; it is then called again only after
  /// forget().
  virtual bool step(Walker& walker) = 0;

  /// Drops what it has learnt from earlier steps.
  virtual void forget() {}
};

enum class Saddles : std::uint8_t { accept, leave };

/// Iterates until the run has its status.
void descend(Walker& walker, Stepper& stepper, Saddles saddles);

/// One step that, if it fails, is tried again afresh. Returns whether the walker moved.
bool persist(Walker& walker, Stepper& stepper);

std::unique_ptr<Stepper> make_stepper(const ConjugateGradient& method, const Units& units);
std::unique_ptr<Stepper> make_stepper(const LBFGS& method, const Units& units);

}  // namespace ravine
