#pragma once

#include <cstdint>
#include <functional>
#include <optional>

#include "objectives/reduction.hpp"
#include "ravine/methods.hpp"

namespace ravine {

/// A run on the sphere, the ball or the Stiefel manifold. The method sees reduced coordinates,
/// while the callback, the history and the result have the user's.
class ReducedRun {
 public:
  /// For points of k columns, each of n real numbers.
  ReducedRun(const auto& options, Field field, Index n, Index k, std::int64_t iterations)
      : geometry_(Geometry::of(options, field)),
        n_(n),
        k_(k),
        monitor(options.controls, iterations) {
    geometry_.check(n);
    monitor.set_method(name(options.method));
  }

  /// Until the body has a point of its own, the answer is the first columns of I, without a value.
  Result run(const std::function<Findings(Reduction&)>& body);
  /// The same for a body that works in the user's coordinates. It may end with reduced(), which
  /// changes to the others for the rest of the run.
  Result run_unreduced(const std::function<Findings()>& body);
  Findings reduced(const std::function<Findings(Reduction&)>& body);

  [[nodiscard]] const Geometry& geometry() const { return geometry_; }

 private:
  void place_holder(Index rows);

  Geometry geometry_;
  Index n_;
  Index k_;
  std::optional<Reduction> reduction_;
  bool presenting_ = false;

 public:
  Monitor monitor;
};

}  // namespace ravine
