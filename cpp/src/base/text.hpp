#pragma once

#include <concepts>
#include <string>
#include <string_view>
#include <vector>

namespace ravine {

/// The shortest digits that give the number back, as Python prints it.
std::string to_text(double number);
inline std::string to_text(std::integral auto number) { return std::to_string(number); }
inline std::string to_text(std::string_view words) { return std::string(words); }

/// A number to three significant digits.
std::string rounded(double number);

/// A sentence that names columns which were taken for dependent on others, or nothing.
std::string note_on_dependent(const std::vector<std::ptrdiff_t>& columns);

/// Words and numbers, one after another.
template <class... Parts>
std::string text(const Parts&... parts) {
  std::string joined;
  ((joined += to_text(parts)), ...);
  return joined;
}

}  // namespace ravine
