#pragma once

// A domain that only the function knows. Each point outside it gives a fence: a linear constraint
// that holds on all of it.

#include <optional>

#include "nonsmooth/model/cuts.hpp"

namespace ravine {

/// Refuses a fence that cuts off this point, which was inside.
void require_inside(const Point& fence, VectorIn inside);

/// A step towards the domain, or a combination of fences that leaves no point within the bounds.
struct WayIn {
  std::optional<Vector> x;
  Aggregate contradiction;
};

/// From x, which is the point of the latest of these cuts. All of them are fences.
WayIn way_in(const Cuts& fences, const Vector& x, const Box& box);

}  // namespace ravine
