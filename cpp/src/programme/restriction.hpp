#pragma once

#include <vector>

#include "programme/model.hpp"

namespace ravine::programme {

/// A model in some of its variables, with the others held at 0. It leaves out the losses and the
/// bounds that have none of those variables.
struct Restriction {
  /// The whole model has no squares, curves or levels. `kept` is in rising order.
  Restriction(const Model& whole, std::vector<Index> kept);

  Model model;
  std::vector<Index> variables;  ///< The number of each in the whole model.
  std::vector<Index> rows;
};

}  // namespace ravine::programme
