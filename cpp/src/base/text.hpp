#pragma once

#include <concepts>
#include <string>
#include <string_view>

namespace ravine {

/// The shortest digits that give the number back, as Python prints it.
std::string to_text(double number);
inline std::string to_text(std::integral auto number) { return std::to_string(number); }
inline std::string to_text(std::string_view words) { return std::string(words); }

/// A number to three significant digits.
std::string rounded(double number);

/// Words and numbers, one after another.
template <class... Parts>
std::string text(const Parts&... parts) {
  std::string joined;
  ((joined += to_text(parts)), ...);
  return joined;
}

}  // namespace ravine
