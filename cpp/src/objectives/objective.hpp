#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "ravine/function.hpp"
#include "ravine/sum.hpp"
#include "run/monitor.hpp"

namespace ravine {

class SumOf;

/// What the data of one of the library's own classes say about its function.
struct Structure {
  /// The matrices of its quadratic terms. It is convex if they are all positive semidefinite.
  std::vector<SymmetricMatrix> hessians{};
  /// Whether it takes a maximum, which keeps it from being concave.
  bool has_kinks = false;
  /// Whether it has a sum of squares, which does the same.
  bool has_squares = false;
  /// Whether a term is a Smooth, which makes the whole a black box.
  bool has_callable = false;
};

/// Each is defined beside its class.
Structure structure_of(const Quadratic& quadratic);
Structure structure_of(const MaxOfQuadratics& maximum);
Structure structure_of(const ResidualNorm& fit);
Structure structure_of(const LeastSquares& fit);
Structure structure_of(const PiecewiseLinear& loss);
Structure structure_of(const SumOfNorms& sum);
Structure structure_of(const Huber& loss);
Structure structure_of(const Smooth& function);
Structure structure_of(const Sum& sum);

/// From the least to the most that is known in favour of it.
enum class Convexity : std::uint8_t {
  refuted,
  unknown,  ///< The function is a black box.
  likely,   ///< A brief search of its matrices met no negative curvature.
  proven,   ///< To the rounding of its matrices.
};

/// An objective or a constraint as the solvers see it: its values, and whatever else it offers.
class Objective {
 public:
  /// The public interface passes the library's own classes as a Function too, by value or by
  /// std::cref. This is the one place that unwraps them. `function` must outlive this object.
  explicit Objective(const Function& function, HessianProduct hessian = {});

  double operator()(std::span<const double> x, std::span<double> g) const {
    return function_(x, g);
  }

  /// Empty if the user gave none.
  [[nodiscard]] const HessianProduct& hessian() const { return hessian_; }
  /// Empty for a black box.
  [[nodiscard]] const std::optional<Structure>& structure() const { return structure_; }
  /// Null unless it is a SumOf.
  [[nodiscard]] const SumOf* parts() const { return parts_; }
  /// The same function as a sum, or nothing for a black box.
  [[nodiscard]] std::optional<Sum> terms() const { return structure_ ? summands() : std::nullopt; }
  /// The same, also where some of the terms are Smooth.
  [[nodiscard]] std::optional<Sum> summands() const;
  /// Whether some term is a Smooth, and whether the data of some term show kinks.
  [[nodiscard]] bool has_smooth_callable() const { return has_smooth_callable_; }
  [[nodiscard]] bool has_kinks() const { return has_kinks_; }
  /// Null unless it is a Sum.
  [[nodiscard]] const Sum* sum() const { return sum_; }

  /// Of sign·f.
  [[nodiscard]] Convexity convexity(double sign, Monitor& monitor) const;

 private:
  const Function& function_;
  HessianProduct hessian_;
  std::optional<Structure> structure_;
  const SumOf* parts_ = nullptr;
  const Sum* sum_ = nullptr;
  bool has_smooth_callable_ = false;
  bool has_kinks_ = false;
};

}  // namespace ravine
