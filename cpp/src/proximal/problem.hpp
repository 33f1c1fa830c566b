#pragma once

#include <optional>

#include "proximal/kinks.hpp"
#include "ravine/decomposition.hpp"
#include "ravine/function.hpp"
#include "run/monitor.hpp"

namespace ravine::proximal {

/// On the sphere, g is ∇f + μx for μ = −(∇fᵀx + h(x)). It is then the gradient of what is left of
/// f + h at x/‖x‖ once h(x) is taken off, so the method is that of Rⁿ with normalised points.
struct Point {
  Vector x;
  Vector g;
  double f = infinity;
  double h = 0;
  double mu = 0;
  double length = 0;
  double gradient_norm = 0;  ///< Of ∇f itself.

  [[nodiscard]] double value() const { return f + h; }
};

/// The way from one point to another, and the change of the gradient along it.
struct Secant {
  Vector s;
  Vector y;
  double s_length = 0;
  double y_length = 0;
  double sy = 0;

  void measure(const Point& from, const Point& to);
};

/// f + h as one run sees it: to be minimised, in Rⁿ or on the sphere of radius 1.
class Problem {
 public:
  struct Options {
    bool maximize = false;
    std::optional<double> radius{};  ///< Of the sphere, on which h must be homogeneous.
    Outside* outside = nullptr;
    bool black_box = true;  ///< Whether f is only said to be smooth and to have its gradient.
    bool convex = false;    ///< Whether it is known to have no saddle.
  };

  /// Sets the monitor's units. f must outlive this object.
  Problem(const Function& f, Kinks kinks, Options given, Monitor& monitor);

  /// Evaluates at point.x, which is first normalised on the sphere. Returns whether all is finite.
  bool evaluate(Point& point);

  [[nodiscard]] const Kinks& kinks() const { return kinks_; }
  [[nodiscard]] bool on_sphere() const { return options.radius.has_value(); }
  /// Whether f has ever returned an Outside.
  [[nodiscard]] bool is_fenced() const { return fenced_; }

  const Options options;

 private:
  const Function& f_;
  Kinks kinks_;
  Monitor& monitor_;
  Vector on_radius_;
  bool fenced_ = false;
};

}  // namespace ravine::proximal
