#pragma once

// Checks of arguments. Each names the argument, what was expected and what came.

#include <cmath>
#include <concepts>
#include <optional>
#include <span>
#include <stdexcept>
#include <string_view>

#include "base/text.hpp"
#include "ravine/views.hpp"

namespace ravine {

template <class... Parts>
[[noreturn]] void refuse(const Parts&... parts) {
  throw std::invalid_argument(text(parts...));
}

/// Refuses a number that is not finite, or for which `holds` is false.
template <class Number, std::predicate<Number> Test>
void require(std::string_view name, Number value, std::string_view expected, Test holds) {
  if (!std::isfinite(static_cast<double>(value)) || !holds(value)) {
    refuse(name, " must be ", expected, ", but it is ", value, ".");
  }
}

template <class Number, std::predicate<Number> Test>
void require(std::string_view name, std::optional<Number> value, std::string_view expected,
             Test holds) {
  if (value) require(name, *value, expected, holds);
}

void require_positive(std::string_view name, const auto& value) {
  require(name, value, "positive and finite", [](auto v) { return v > 0; });
}

void require_not_negative(std::string_view name, const auto& value) {
  require(name, value, "finite and not negative", [](auto v) { return v >= 0; });
}

void require_finite(std::string_view name, double value);
void require_finite(std::string_view name, std::span<const double> vector);

/// Refuses a vector that does not have n entries, as `other` has.
void require_size(std::string_view name, std::span<const double> vector, Index n,
                  std::string_view other);

void require_callable(const auto& function) {
  if (!function) refuse("the objective must be callable, but it is empty.");
}

/// Refuses a vector that is empty or not finite.
void require_point(std::string_view name, std::span<const double> vector);

}  // namespace ravine
