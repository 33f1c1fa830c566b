#pragma once

#include <fstream>
#include <optional>
#include <string>
#include <string_view>

namespace ravine {

/// The number that begins a file, or that comes after the first word `key` in it. Nothing if there
/// is none, or if it is negative.
inline std::optional<double> read_number(const std::string& path, std::string_view key = {}) {
  std::ifstream file(path);
  for (std::string word; !key.empty() && file >> word && word != key;) {
  }
  double number = 0;
  return file >> number && number >= 0 ? std::optional(number) : std::nullopt;
}

}  // namespace ravine
