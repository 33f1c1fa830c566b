#pragma once

// The methods for the sphere, some of which also serve the ball and the Stiefel manifold.
//
// Below, g is the gradient, t its tangent part, and N(v) is v scaled to the radius.

#include <cstdint>
#include <optional>
#include <string_view>
#include <variant>

#include "ravine/export.hpp"
#include "ravine/methods/declaration.hpp"

namespace ravine {

/// A quadratic's global minimum from products with A alone, by the Lanczos process.
struct RAVINE_API Krylov {
  static constexpr std::string_view name = "krylov";
  static constexpr detail::Kinds solves =
      detail::quadratic_on_sphere | detail::quadratic_in_ball | detail::lowest_eigenpairs;
  /// The most vectors that each of its two bases keeps; by default as many as fit in 384 MiB.
  /// Later ones are computed a second time when they are needed.
  std::optional<std::int64_t> max_basis{};

  /// With false it grows one space, from b, until the residual is tol·‖b‖. That is a cheap step for
  /// Newton's method, but need not be the global minimum.
  std::optional<bool> hard_case{};

  void fields(auto& visit) {
    visit("max_basis", max_basis);
    visit("hard_case", hard_case);
  }
  void check() const;
};

/// A quadratic's global minimum, with a proof, from a few dense or sparse factorisations.
struct Cholesky {
  static constexpr std::string_view name = "cholesky";
  static constexpr detail::Kinds solves =
      detail::quadratic_on_sphere | detail::quadratic_in_ball | detail::lowest_eigenpairs;
};

/// Conjugate gradients until the residual is tol·‖b‖, or the step leaves the ball.
struct Steihaug {
  static constexpr std::string_view name = "steihaug";
  static constexpr detail::Kinds solves = detail::quadratic_in_ball;
};

/// A quadratic's global minimum, with a proof, from the eigendecomposition of A.
struct Spectral {
  static constexpr std::string_view name = "spectral";
  static constexpr detail::Kinds solves =
      detail::quadratic_on_sphere | detail::quadratic_in_ball | detail::lowest_eigenpairs;
};

/// The step to the minimum along the method's arc: the lowest one, or for Geodesic the nearest.
struct Exact {};

/// The step ‖t‖/(3L) along the great circle, or a shorter one if ‖∇f(0)‖ is large.
struct Explicit {};

/// Shrinks the step until f falls by a share of what the slope predicts.
struct RAVINE_API Armijo {
  std::optional<double> decrease{};  ///< That share; 0.3 by default.
  std::optional<double> shrink{};    ///< The factor between trials; 0.5 by default.
  /// The first trial: an angle for Geodesic, and γ for TangentProjection. By default it is twice
  /// the last step.
  std::optional<double> first{};

  void fields(auto& visit) {
    visit("decrease", decrease);
    visit("shrink", shrink);
    visit("first", first);
  }
  void check() const;
};

/// A constant, or a rule. Left empty, it is Exact.
using Step = std::variant<std::monostate, double, Exact, Explicit, Armijo>;

/// Gradient projection, x⁺ = N(x − γg).
struct RAVINE_API Projection {
  static constexpr std::string_view name = "projection";
  static constexpr detail::Kinds solves = detail::smooth_on_sphere;
  Step step{};  ///< γ, or Exact.

  void fields(auto& visit) { visit("step", step); }
  void check() const;
  std::unique_ptr<detail::Stepper> stepper(const detail::Units& units) const;
};

/// Tangent projection, x⁺ = N(x − γt).
struct RAVINE_API TangentProjection {
  static constexpr std::string_view name = "tangent_projection";
  static constexpr detail::Kinds solves = detail::smooth_on_sphere;
  Step step{};  ///< γ, Exact or Armijo.

  void fields(auto& visit) { visit("step", step); }
  void check() const;
  std::unique_ptr<detail::Stepper> stepper(const detail::Units& units) const;
};

/// Descent along the great circle of t.
struct RAVINE_API Geodesic {
  static constexpr std::string_view name = "geodesic";
  static constexpr detail::Kinds solves = detail::smooth_on_sphere;
  /// The a for an arc of length a‖t‖, or any rule. With `lipschitz`, the default is Explicit.
  Step step{};
  std::optional<double> lipschitz{};  ///< L, for Explicit; by default estimated along the way.

  void fields(auto& visit) {
    visit("step", step);
    visit("lipschitz", lipschitz);
  }
  void check() const;
  std::unique_ptr<detail::Stepper> stepper(const detail::Units& units) const;
};

/// Steepest descent on the Rayleigh quotient, for a quadratic without b.
struct Rayleigh {
  static constexpr std::string_view name = "rayleigh";
  static constexpr detail::Kinds solves = detail::lowest_eigenvector;

  std::unique_ptr<detail::Stepper> stepper(const detail::Units& units) const;
};

/// x⁺ = N(x − step·g + momentum·(x − x⁻)). Unless both fields are given, it is safeguarded so
/// that f always falls.
struct RAVINE_API HeavyBall {
  static constexpr std::string_view name = "heavy_ball";
  static constexpr detail::Kinds solves = detail::smooth_on_sphere;
  std::optional<double> step{};      ///< By default from an estimate of L.
  std::optional<double> momentum{};  ///< 0.9 by default.

  void fields(auto& visit) {
    visit("step", step);
    visit("momentum", momentum);
  }
  void check() const;
  std::unique_ptr<detail::Stepper> stepper(const detail::Units& units) const;
};

enum class Beta : std::uint8_t { polak_ribiere, fletcher_reeves };

/// Nonlinear conjugate gradients.
struct ConjugateGradient {
  static constexpr std::string_view name = "cg";
  static constexpr detail::Kinds solves =
      detail::smooth_on_sphere | detail::smooth_on_stiefel | detail::smooth_on_spheres;
  std::optional<Beta> beta{};  ///< Polak–Ribière by default.

  void fields(auto& visit) { visit("beta", beta); }
  std::unique_ptr<detail::Stepper> stepper(const detail::Units& units) const;
};

/// The limited-memory BFGS method.
struct RAVINE_API LBFGS {
  static constexpr std::string_view name = "lbfgs";
  static constexpr detail::Kinds solves =
      detail::smooth_on_sphere | detail::smooth_on_stiefel | detail::smooth_on_spheres;
  std::optional<std::int64_t> memory{};  ///< The number of steps that it remembers; 10 by default.

  void fields(auto& visit) { visit("memory", memory); }
  void check() const;
  std::unique_ptr<detail::Stepper> stepper(const detail::Units& units) const;
};

/// Steps to the global minimum, over the sphere, of f's second-order Taylor model.
struct Newton {
  static constexpr std::string_view name = "newton";
  static constexpr detail::Kinds solves = detail::smooth_on_sphere;

  std::unique_ptr<detail::Stepper> stepper(const detail::Units& units) const;
};

/// Minimises f(x) + ½K(‖x‖²/r² − 1)² over Rⁿ, with a multiplier, for rising K.
struct RAVINE_API Penalty {
  static constexpr std::string_view name = "penalty";
  static constexpr detail::Kinds solves = detail::smooth_on_sphere;
  std::optional<double> weight{};  ///< The first K; by default from the first gradient.
  std::optional<double> growth{};  ///< The factor by which K rises; 10 by default.

  void fields(auto& visit) {
    visit("weight", weight);
    visit("growth", growth);
  }
  void check() const;
  std::unique_ptr<detail::Stepper> stepper(const detail::Units& units) const;
};

}  // namespace ravine
