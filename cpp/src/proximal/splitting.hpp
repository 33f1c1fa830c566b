#pragma once

// Takes an objective apart into a smooth f and the h of kinks.hpp.

#include <string>
#include <variant>
#include <vector>

#include "proximal/kinks.hpp"
#include "ravine/function.hpp"

namespace ravine::proximal {

/// A row of a term's matrix that has gone into h. It has one entry.
struct KinkRow {
  Index term;
  Index row;
  double entry;
  Kink kink;  ///< In a group's row, only its variable counts.
  bool in_group = false;
};

struct Splitting {
  Function smooth;
  Kinks kinks;
  bool has_smooth_term;
  std::vector<KinkRow> rows;  ///< Empty for a black box, which needs no multipliers.
};

/// A callable counts as smooth, and must outlive the splitting. If there is none, this returns why.
/// On a sphere, every kink must be at 0.
std::variant<Splitting, std::string> split(const Function& objective, Box box, bool maximize,
                                           bool on_sphere);

}  // namespace ravine::proximal
