#pragma once

#include <concepts>

#include "methods.hpp"

namespace ravine::python {

inline void read(const Fields& field, RAlgorithm& method) {
  field("alpha", method.alpha);
  field("h0", method.h0);
  field("q1", method.q1);
  field("q2", method.q2);
  field("nh", method.nh);
  field("safeguards", method.safeguards);
  field("memory", method.memory);
}

template <class Known>
  requires std::same_as<Known, Amsg2p> || std::same_as<Known, Polyak>
void read(const Fields& field, Known& method) {
  field("f_star", method.f_star);
  field("gamma", method.gamma);
}

}  // namespace ravine::python
