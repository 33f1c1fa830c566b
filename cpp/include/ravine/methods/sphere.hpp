#pragma once

// The methods for the sphere.

#include <cstdint>
#include <optional>
#include <string_view>

#include "ravine/export.hpp"

namespace ravine {

/// A quadratic's global minimum from products with A alone, by the Lanczos process.
struct RAVINE_API Krylov {
  static constexpr std::string_view name = "krylov";
  /// The most vectors that each of its two bases keeps; by default as many as fit in 384 MiB.
  /// Later ones are computed a second time when they are needed.
  std::optional<std::int64_t> max_basis{};

  void check() const;
};

/// A quadratic's global minimum, with a proof, from the eigendecomposition of A.
struct Spectral {
  static constexpr std::string_view name = "spectral";
};

}  // namespace ravine
