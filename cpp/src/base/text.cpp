#include "base/text.hpp"

#include <algorithm>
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

std::string note_on_dependent(const std::vector<std::ptrdiff_t>& columns) {
  constexpr std::size_t most_named = 8;
  if (columns.empty()) return "";
  std::string names;
  for (std::size_t k = 0; k < std::min(columns.size(), most_named); ++k)
    names += text(k > 0 ? ", " : "", columns[k]);
  if (columns.size() > most_named) names += text(" and ", columns.size() - most_named, " more");
  return text(
      "These columns depend on others to their last digits, and count as dependent: ", names, ".");
}

// As printf's %.3g. The general format of to_chars calls that, which takes a microsecond.
std::string rounded(double number) {
  std::string shown = digits(number, std::chars_format::scientific, 2);
  std::size_t end = shown.find('e');
  if (end == std::string::npos) return shown;
  if (const int exponent = std::stoi(shown.substr(end + 1)); exponent >= -4 && exponent < 3) {
    shown = digits(number, std::chars_format::fixed, 2 - exponent);
    if (exponent == 2) return shown;
    end = shown.size();
  }
  std::size_t kept = shown.find_last_not_of('0', end - 1);
  if (shown[kept] != '.') ++kept;
  return shown.erase(kept, end - kept);
}

}  // namespace ravine
