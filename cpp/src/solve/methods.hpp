#pragma once

#include <string_view>

#include "ravine/methods.hpp"

namespace ravine {

/// Whether the method solves problems of one of those kinds. Auto solves all.
bool solves(const Method& method, detail::Kinds kinds);

/// Refuses a method that does not fit a problem of those kinds, and lists those that do.
void require_fit(const Method& method, std::string_view problem, detail::Kinds kinds);

}  // namespace ravine
