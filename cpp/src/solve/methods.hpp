#pragma once

#include <string_view>
#include <vector>

#include "ravine/methods.hpp"

namespace ravine {

/// Refuses a method that does not fit the problem, and lists those that do.
void require_fit(const Method& method, std::string_view problem,
                 const std::vector<std::string_view>& fitting);

}  // namespace ravine
