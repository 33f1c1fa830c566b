#pragma once

// The subgradient methods.

#include <cstdint>
#include <optional>
#include <string_view>

#include "ravine/export.hpp"
#include "ravine/methods/declaration.hpp"

namespace ravine {

/// N. Z. Shor's r-algorithm, in P. I. Stetsyuk's form ralgb5.
struct RAVINE_API RAlgorithm {
  static constexpr std::string_view name = "ralg";
  static constexpr detail::Kinds solves = detail::nonsmooth | detail::nonsmooth_on_sphere;
  std::optional<double> alpha{};     ///< The dilation, in (1, 1e15].
  std::optional<double> h0{};        ///< The first step.
  std::optional<double> q1{};        ///< Shrinks the step after a search of one step; in (0, 1].
  std::optional<double> q2{};        ///< Grows the step during a long search; at least 1.
  std::optional<std::int64_t> nh{};  ///< The number of steps between growths.
  /// False switches off our rescaling, restarts, step control and stopping test, which leaves the
  /// published method.
  bool safeguards = true;
  /// Keeps at most this many dilations, in O(memory·n) numbers, in place of the n × n matrix.
  std::optional<std::int64_t> memory{};

  void fields(auto& visit) {
    visit("alpha", alpha);
    visit("h0", h0);
    visit("q1", q1);
    visit("q2", q2);
    visit("nh", nh);
    visit("safeguards", safeguards);
    visit("memory", memory);
  }
  void check() const;
};

/// P. I. Stetsyuk's amsg2p: Polyak's step in a space that ellipsoidal operators transform.
struct RAVINE_API Amsg2p {
  static constexpr std::string_view name = "amsg2p";
  static constexpr detail::Kinds solves = detail::nonsmooth;
  std::optional<double> f_star{};  ///< The optimal value. It must be given.
  /// A number with (x − x*)ᵀg ≥ γ(f(x) − f*): 1 for any convex f, 2 for a convex quadratic.
  std::optional<double> gamma{};

  void fields(auto& visit) {
    visit("f_star", f_star);
    visit("gamma", gamma);
  }
  void check() const;
};

/// B. T. Polyak's subgradient method, x ← x − γ(f − f*)g/‖g‖². Its fields are those of Amsg2p.
struct RAVINE_API Polyak {
  static constexpr std::string_view name = "polyak";
  static constexpr detail::Kinds solves = detail::nonsmooth;
  std::optional<double> f_star{};
  std::optional<double> gamma{};

  void fields(auto& visit) {
    visit("f_star", f_star);
    visit("gamma", gamma);
  }
  void check() const;
};

/// A proximal bundle method in Shor's dilated space, for convex functions. Its cuts prove its
/// answer.
struct RAVINE_API Bundle {
  static constexpr std::string_view name = "bundle";
  static constexpr detail::Kinds solves = detail::nonsmooth;
  /// The most cuts that it keeps: by default up to 3n + 10, or 10 with a diagonal.
  std::optional<std::int64_t> cuts{};
  /// The most variables off their bounds for which it keeps a full matrix, and not just a
  /// diagonal: by default 3000, if that fits in memory.
  std::optional<std::int64_t> memory{};

  void fields(auto& visit) {
    visit("cuts", cuts);
    visit("memory", memory);
  }
  void check() const;
};

}  // namespace ravine
