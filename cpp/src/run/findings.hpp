#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "linalg/vectors.hpp"
#include "ravine/result.hpp"

namespace ravine {

/// Why a run ended.
struct Verdict {
  Status status = Status::stalled;
  std::string message{};

  [[nodiscard]] bool success() const { return status <= Status::target_reached; }
};

/// What a method has learnt beside its best point and its verdict, which the Monitor holds. The
/// fields are those of Result, with `bound`, `eigenvalues` and `row_multipliers` in the method's
/// units.
struct Findings {
  double bound = -infinity;
  std::vector<double> eigenvalues{};
  std::vector<double> weights{};
  std::vector<std::int64_t> active{};
  std::vector<std::vector<double>> multipliers{};
  std::vector<double> bound_multipliers{};
  std::vector<std::int64_t> cut_indices{};
  std::vector<double> cut_weights{};
  std::vector<double> cut_points{};
  std::vector<std::byte> state{};
  std::optional<double> certificate_radius{};
  std::optional<Item> primal{};
  std::vector<double> row_multipliers{};
};

}  // namespace ravine
