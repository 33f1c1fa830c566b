// Newton's method: x⁺ is the global minimum, over the sphere, of f's Taylor model at x. That is the
// quadratic with the matrix H = ∇²f(x) and the linear term g − Hx. Adding σ‖z − x‖²/2 to the model
// subtracts σx from that term, and a large enough σ makes f fall.
//
// Near a minimum of f that is not the model's global one, the step is taken in the tangent space.

#include <algorithm>
#include <cmath>
#include <utility>

#include "descent/sphere_steps.hpp"
#include "linalg/krylov/conjugate_gradients.hpp"
#include "ravine/quadratic.hpp"
#include "trust_region/global.hpp"

namespace ravine {
namespace {

/// Carries the outer run's Halt past the inner run's monitor.
struct Abandon : std::exception {};

class Model {
 public:
  explicit Model(Iterate& iterate)
      : iterate_(iterate),
        hessian_(iterate.here().x.size(), [this](auto v, auto hv) { multiply(v, hv); }) {
    iterate.hessian(iterate.here().x, linear_);
    linear_ = iterate.here().gradient - linear_;
  }

  /// The minimiser for that σ, or nothing if the Hessian is not finite.
  std::optional<Vector> minimum(double sigma) {
    const Vector linear = linear_ - sigma * iterate_.here().x;
    if (!linear.allFinite()) return std::nullopt;
    const Quadratic model(hessian_, as_span(linear));
    const Controls controls{.tol = std::max(1e-13, 30 * iterate_.hessian_accuracy()),
                            .seed = iterate_.monitor.controls().seed};
    Monitor inner(controls, 1000 + linear.size());
    inner.set_answer(iterate_.here().x, std::nan(""));
    try {
      inner.catch_halt([&] {
        UnitQuadratic quadratic(model, 1, false, inner, Symmetry::trusted);
        Subproblem problem(quadratic, Region::sphere, inner);
        solve_globally(problem, Auto{}, std::nullopt);
      });
    } catch (const Abandon&) {
      throw Halt();
    }
    return std::isfinite(inner.best_value()) ? std::optional<Vector>(inner.best_point())
                                             : std::nullopt;
  }

 private:
  void multiply(std::span<const double> v, std::span<double> hv) {
    if (!iterate_.monitor.catch_halt([&] { iterate_.hessian(as_vector(v), image_); }))
      throw Abandon();
    std::ranges::copy(as_span(image_), hv.begin());
  }

  Iterate& iterate_;
  SymmetricMatrix hessian_;
  Vector linear_;
  Vector image_;
};

class NewtonStepper final : public Stepper {
 public:
  bool step(Iterate& iterate) override {
    // Close to a minimum, the model's global minimum is either far off or blurred by rounding.
    const bool close = moved_ && iterate.here().residual <= 1e-4 * iterate.local_scale();
    if (!std::exchange(moved_, true) && iterate.aim(iterate.here().tangent) > 0)
      iterate.tune_differences(Vector(iterate.heading()));
    if (close && step_in_tangent_space(iterate)) return true;
    Model model(iterate);
    if (step_to(iterate, model.minimum(0))) return true;
    if (!close && step_in_tangent_space(iterate)) return true;
    double sigma = std::max(iterate.here().residual, 1e-3 * iterate.local_scale());
    for (int trial = 0; trial < 12; ++trial, sigma *= 4) {
      if (step_to(iterate, model.minimum(sigma))) return true;
    }
    iterate.aim(iterate.here().tangent, -1);
    return search(iterate, 0.1);
  }

 private:
  static bool step_to(Iterate& iterate, const std::optional<Vector>& z) {
    if (!z) return false;
    const double along = dot(*z, iterate.here().x);
    const Vector chord = *z - along * iterate.here().x;
    const double angle = std::atan2(norm(chord), along);
    iterate.aim(norm(chord) > 4 * epsilon ? chord
                                          : iterate.here().tangent);  // Any circle leads to −x.
    const double change = iterate.at(angle).change;
    return change < -0.01 * angle * iterate.here().residual && iterate.advance(angle);
  }

  static bool step_in_tangent_space(Iterate& iterate) {
    const Position& here = iterate.here();
    const double reduction = std::clamp(here.residual / iterate.scale(), 1e-6, 0.1);
    const NewtonStep newton =
        conjugate_gradients([&](const Vector& v, Vector& hv) { iterate.tangent_hessian(v, hv); },
                            here.tangent, reduction, 5 * here.x.size());
    return !newton.step.isZero(0) && search(iterate, std::atan(iterate.aim(newton.step)));
  }

  static bool search(Iterate& iterate, double first) {
    const auto angle = iterate.search(first, 0.9);
    return angle && iterate.advance(*angle);
  }

  bool moved_ = false;
};

}  // namespace

std::unique_ptr<Stepper> Newton::stepper(const Units& /*units*/) const {
  return std::make_unique<NewtonStepper>();
}

}  // namespace ravine
