#pragma once

#include <algorithm>
#include <array>
#include <functional>

#include "descent/iterate.hpp"
#include "objectives/unit_function.hpp"

namespace ravine {

/// A smooth function, in the units of the run.
struct Differentiable {
  /// Returns f(x) and writes the gradient; +∞ if either is not finite.
  std::function<double(const Vector& x, Vector& gradient)> evaluate;
  /// The Hessian in Rⁿ at x, times v. Without it, differences of gradients serve.
  std::function<void(const Vector& x, const Vector& v, Vector& hv)> hessian{};
  /// Whether the points that are evaluated are offered to the monitor as answers.
  bool offers = true;
};

/// The user's function, with its Hessian if it has one.
Differentiable as_differentiable(UnitFunction& function);

/// An iterate on a function that is known only by its evaluations.
class CallableIterate final : public Iterate {
 public:
  /// Halts the run if the function is not finite at the start.
  CallableIterate(Differentiable function, Manifold& space, const Vector& start, Monitor& run);

  Sample at(double step) override;
  using Iterate::search;
  std::optional<double> search(double first, double longest, double flatness,
                               Valley valley) override;
  double evaluate(const Vector& x, Vector& gradient) override;
  void hessian(const Vector& v, Vector& hv) override;
  void tangent_hessian(const Vector& v, Vector& hv) override;
  Vector tune_differences(const Vector& tangent) override;
  [[nodiscard]] double hessian_accuracy() const override;
  [[nodiscard]] double scale() const override { return largest_gradient_; }
  [[nodiscard]] double local_scale() const override;
  bool distrust_values() override;
  [[nodiscard]] bool finite() const override { return finite_; }

 private:
  void prepare() override { sampled_ = -1; }
  bool reach(double step) override;
  bool measure() override;
  /// The error that is allowed for in a difference of f.
  [[nodiscard]] double noise() const;
  void arrive() override { least_value_ = std::min(least_value_, here_.value); }

  Differentiable function_;
  double sampled_ = -1;  // The step whose point is in next_.
  double largest_gradient_ = 0;
  std::array<double, 3> secants_{};  // Of the last evaluations.
  double least_value_ = infinity;
  double difference_step_ = 0x1p-26;  // √ε. It is also the differences' relative accuracy.
  double distrust_ = 1;
  bool finite_ = true;
};

}  // namespace ravine
