#include "base/text.hpp"

#include <array>
#include <charconv>
#include <cmath>

namespace ravine {
namespace {

template <class... Format>
std::string digits(double number, Format... format) {
  if (std::isnan(number)) return "nan";
  std::array<char, 32> buffer{};
  char* begin = buffer.data();
  return {begin, std::to_chars(begin, begin + buffer.size(), number, format...).ptr};
}

}  // namespace

std::string to_text(double number) {
  const std::string shortest = digits(number);
  return shortest.find_first_of(".en") == std::string::npos ? shortest + ".0" : shortest;
}

std::string rounded(double number) { return digits(number, std::chars_format::general, 3); }

}  // namespace ravine
