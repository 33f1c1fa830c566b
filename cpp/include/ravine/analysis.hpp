#pragma once

// Questions about a problem, or about an answer from any solver.

#include <cstdint>
#include <functional>
#include <limits>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "ravine/constraints.hpp"
#include "ravine/controls.hpp"
#include "ravine/export.hpp"
#include "ravine/function.hpp"
#include "ravine/least_squares.hpp"
#include "ravine/max_of_quadratics.hpp"
#include "ravine/quadratic.hpp"
#include "ravine/result.hpp"
#include "ravine/views.hpp"

namespace ravine {

enum class Kind : std::uint8_t {
  global_minimum,
  local_minimum,
  saddle,
  local_maximum,
  global_maximum
};

/// Such as "global_minimum".
RAVINE_API std::string_view name(Kind kind);

struct StationaryPoint {
  std::vector<double> x;
  double fun;
  double multiplier;  ///< μ in Ax + b + μx = 0.
  Index index;        ///< The number of tangent directions with negative curvature.
  Index dimension;    ///< 0 for an isolated point; otherwise x stands for a sphere of them.
  Kind kind;
};

/// Every stationary point of a quadratic on the sphere, by rising value.
RAVINE_API std::vector<StationaryPoint> stationary_points(const Quadratic& quadratic,
                                                          double radius = 1);

/// ½τxᵀAx + bᵀx has exactly two stationary points on the sphere for 0 < τ < exact.
struct Threshold {
  double exact;
  double sufficient;  ///< A lower bound on it, from neighbouring eigenvalues alone.
};

RAVINE_API Threshold two_point_threshold(const Quadratic& quadratic, double radius = 1);

struct CertifyOptions {
  /// The radius of the domain. With neither, the domain is Rⁿ.
  std::optional<double> sphere{};
  std::optional<double> ball{};
  HessianProduct hessp{};  ///< For a Function. Without it, differences of gradients serve.
  std::optional<double> tol{};
  /// As in Controls. Returning true throws Interruption.
  std::function<bool(const Progress&)> heartbeat{};
  /// The M that the solver had, for a sphere or a ball in which lengths are √(xᵀMx).
  std::optional<SymmetricMatrix> metric{};
  /// As in MinimizeOptions, for a convex problem that the interior-point method takes.
  std::optional<Bounds> bounds{};
  std::vector<Constraint> constraints{};
  /// For a result's eigenpairs: judge them as those nearest to this, and not as the lowest.
  std::optional<double> near{};
};

struct Certificate {
  bool optimal = false;  ///< Whether x is proven to be a global minimum, to the tolerance.
  bool feasible = true;
  bool stationary = false;  ///< Whether x is feasible and `residual` is within the tolerance.
  double fun = std::numeric_limits<double>::quiet_NaN();
  /// A proven lower bound on the minimum, and its distance from fun; ∞ if x is not feasible.
  double bound = -std::numeric_limits<double>::infinity();
  double gap = std::numeric_limits<double>::infinity();
  double residual = std::numeric_limits<double>::quiet_NaN();  ///< Of the first order, relative.
  std::optional<double> curvature{};  ///< On the sphere: the Hessian's least tangent eigenvalue.
  std::string message{};
  /// Status::optimal for x, or Status::infeasible or Status::unbounded for the problem, if one of
  /// them is proven.
  std::optional<Status> proven{};
};

/// Judges x as a minimum. A Quadratic or a LeastSquares may be on a sphere, in a ball or on Rⁿ, and
/// a MaxOfQuadratics or any convex sum of the library's objectives on Rⁿ. For another Function on a
/// sphere it gives the first- and second-order tests, which prove nothing global.
RAVINE_API Certificate certify(const Function& objective, VectorView x,
                               const CertifyOptions& options = {});

/// Checks a result's own evidence against these data, and solves nothing. It may hold eigenpairs.
RAVINE_API Certificate certify(const Function& objective, const Result& result,
                               const CertifyOptions& options = {});

struct GradientCheck {
  bool ok = true;
  Index coordinate = 0;  ///< The worst one.
  double error = 0;      ///< How far its entry lies outside the slopes on the two sides of x.
  double given = 0;      ///< That entry,
  double estimate = 0;   ///< and the mean of those slopes.
};

/// Compares a gradient with differences of values. A subgradient at a kink passes. `precision` is
/// as in Controls.
RAVINE_API GradientCheck check_gradient(const Function& function, VectorView x);
RAVINE_API GradientCheck check_gradient(const Function& function, VectorView x, double precision);

}  // namespace ravine
