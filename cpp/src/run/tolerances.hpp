#pragma once

#include <optional>

#include "ravine/controls.hpp"

namespace ravine {

constexpr double default_tol = 1e-8;

/// The published tests that a method has.
struct PublishedTests {
  bool xtol = false;
  bool gtol = false;
  bool target_tol = false;
};

/// The stopping tests that are in force. A run ends when any of them is met.
struct Tolerances {
  std::optional<double> xtol;
  std::optional<double> gtol;
  std::optional<double> target_tol;
  std::optional<double> tol;

  Tolerances(const Controls& controls, PublishedTests has)
      : xtol(has.xtol ? controls.xtol : std::nullopt),
        gtol(has.gtol ? controls.gtol : std::nullopt),
        target_tol(has.target_tol ? controls.target_tol : std::nullopt),
        tol(xtol || gtol || target_tol ? controls.tol : controls.tol.value_or(default_tol)) {}
};

}  // namespace ravine
