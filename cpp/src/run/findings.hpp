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
  /// Whether the method has failed where another may not.
  [[nodiscard]] bool gave_up() const {
    return status == Status::stalled || status == Status::diverged;
  }
};

/// What a method has learnt beside its best point, its bound and its verdict, which the Monitor
/// holds. The fields are those of Result, with the eigenvalues, their errors and `row_multipliers`
/// in the method's units.
struct Findings {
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
  bool feasible = true;  ///< Whether `violation` is within what the constraints are held to.
  double violation = 0;
  std::vector<double> ray{};
  std::vector<double> eigenvalue_errors{};
  std::vector<std::vector<double>> term_multipliers{};
  std::vector<double> bound_point{};
  std::vector<double> feasible_point{};
};

}  // namespace ravine
