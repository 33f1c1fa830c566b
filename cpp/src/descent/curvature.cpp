#include "descent/curvature.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "linalg/krylov/curvature_probe.hpp"

namespace ravine {
namespace {

Vector random_tangent(Iterate& iterate) {
  Vector v = iterate.monitor.random().direction(iterate.here().x.size());
  for (int pass = 0; pass < 2; ++pass) {
    iterate.manifold.project(iterate.here().x, v);
    if (normalize(v) < 1e3 * epsilon) return Vector::Zero(v.size());
  }
  return v;
}

class CurvatureSearch {
 public:
  explicit CurvatureSearch(Iterate& iterate)
      : iterate_(iterate),
        process_(random_tangent(iterate), Lanczos::default_capacity(iterate.here().x.size())) {}

  /// Runs until the lowest Ritz value has converged, or with `sign_only` until its sign is clear.
  Curvature run(bool sign_only) {
    constexpr double risk = 1e-3;  // Of missing a negative eigenvalue, over the seed.
    const Index n = iterate_.here().x.size();
    if (process_.start().isZero(0)) return {};
    first_product_ = iterate_.tune_differences(process_.start());
    const Index most = 20 * n + 60;
    Index last = most;
    Curvature found;
    const auto next_look = [&](const Tridiagonal& t, const Eigenpair& lowest) {
      const Index k = t.size();
      const double noise =
          30 * iterate_.hessian_accuracy() * (t.norm() + iterate_.here().gradient_norm);
      // The noise is a worst case, and a small eigenvalue beside a steep one lies far below it. So
      // the process goes on for as long again once it is that close.
      const double residual = t.residual(lowest.vector);
      if (residual <= noise) last = std::min(last, 2 * k + 50);
      const double excess = residual / std::max({1e-5 * noise, 50 * epsilon * t.norm(),
                                                 1e-8 * std::abs(lowest.value)});
      const bool clear = lowest.value < -100 * noise ||
                         part_below(t, 0) <= risk / std::sqrt(static_cast<double>(n));
      found = {lowest.value, noise, t.norm(), !(excess > 1) || last < most};
      if (!(excess > 1) || (sign_only && clear) || k >= last) return Index{0};
      return next_check(k, sign_only ? std::min(excess, 100.0) : excess);
    };
    auto lowest = process_.lowest_ritz_pair([&](const Vector& v, Vector& hv) { multiply(v, hv); },
                                            1, next_look);
    if (!lowest) return {.least = std::nan(""), .converged = false};
    lowest_ = *std::move(lowest);
    return found;
  }

  [[nodiscard]] const Vector& start() const { return process_.start(); }

  Vector direction() {
    return process_.combination(lowest_.vector,
                                [&](const Vector& v, Vector& hv) { multiply(v, hv); });
  }

 private:
  // Rounding lets the normal directions in. Left with the eigenvalue 0 they would pass for a flat
  // tangent, so they get one from the middle of the spectrum.
  void multiply(const Vector& v, Vector& hv) {
    Vector tangent = v;
    iterate_.manifold.project(iterate_.here().x, tangent);
    if (first_product_.size() > 0) {
      hv = std::exchange(first_product_, {});
    } else {
      iterate_.tangent_hessian(tangent, hv);
    }
    if (!middle_) middle_ = dot(tangent, hv);
    hv += *middle_ * (v - tangent);
  }

  Iterate& iterate_;
  Lanczos process_;
  Eigenpair lowest_;
  Vector first_product_;  // With the start, until the process has taken it.
  std::optional<double> middle_;
};

/// Tries ever shorter steps both ways. f must fall by more than its rounding.
bool fall_along(Iterate& iterate, const Vector& direction,
                std::initializer_list<double> steps = {0.5, 0.1, 1e-2, 1e-3, 1e-4}) {
  const double noise = 1e3 * epsilon * (std::abs(iterate.here().value) + iterate.local_scale());
  for (const double step : steps) {
    for (const double sign : {1, -1}) {
      iterate.aim(direction, sign);
      if (iterate.at(step).change < -noise) return iterate.advance(step);
    }
  }
  return false;
}

/// Whether a preconditioned probe rules out negative curvature, which takes far fewer products.
bool clearly_convex(Iterate& iterate, const Vector& start) {
  if (!iterate.preconditioner || start.isZero(0)) return false;
  // It lifts the directions that a symmetry leaves flat.
  const double lift = 1e-6 * iterate.here().gradient_norm + 1e-12 * iterate.scale();
  iterate.tune_differences(start);
  const Multiply lifted = [&](const Vector& v, Vector& hv) {
    Vector tangent = v;
    iterate.manifold.project(iterate.here().x, tangent);
    const double length = normalize(tangent);
    iterate.tangent_hessian(tangent, hv);
    combine(length, hv, lift, v, hv);
  };
  return !negative_curvature(
      lifted, [&](const Vector& v, Vector& pv) { pv = iterate.preconditioned(v); }, start);
}

}  // namespace

Curvature least_curvature(Iterate& iterate) { return CurvatureSearch(iterate).run(false); }

bool falls_to_first_order(Iterate& iterate) {
  constexpr double step = 1e-7;  // Its square is below the rounding that fall_along allows for.
  const Vector direction = random_tangent(iterate);
  return !direction.isZero(0) && fall_along(iterate, direction, {step});
}

bool leave_saddle(Iterate& iterate) {
  CurvatureSearch search(iterate);
  if (clearly_convex(iterate, search.start())) return false;
  const double least = search.run(true).least;
  if (std::isnan(least)) return fall_along(iterate, search.start());
  // Where the curvature is next to nothing, higher orders decide, as for x³ at 0.
  if (least > 1e-4 * iterate.scale()) return false;
  return fall_along(iterate, search.direction()) || fall_along(iterate, search.start());
}

}  // namespace ravine
