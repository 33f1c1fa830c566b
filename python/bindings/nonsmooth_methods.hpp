#pragma once

#include "methods.hpp"

namespace ravine::python {

inline void read(const Fields& field, RAlgorithm& method) {
  field("alpha", method.alpha);
  field("h0", method.h0);
  field("q1", method.q1);
  field("q2", method.q2);
  field("nh", method.nh);
}

}  // namespace ravine::python
