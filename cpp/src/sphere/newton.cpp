// Newton's method: x⁺ is the global minimum, over the sphere, of f's Taylor model at x. That is the
// quadratic with the matrix H = ∇²f(x) and the linear term g − Hx. Adding σ‖z − x‖²/2 to the model
// subtracts σx from that term, and a large enough σ makes f fall.
//
// Near a minimum of f that is not the model's global one, the step is taken in the tangent space.

#include <algorithm>
#include <cmath>
#include <utility>

#include "linalg/conjugate_gradients.hpp"
#include "ravine/quadratic.hpp"
#include "sphere/global.hpp"
#include "sphere/steppers.hpp"

namespace ravine {
namespace {

/// Carries the outer run's Halt past the inner run's monitor.
struct Abandon : std::exception {};

class Model {
 public:
  explicit Model(Walker& walker)
      : walker_(walker),
        hessian_(walker.here().x.size(), [this](auto v, auto hv) { multiply(v, hv); }) {
    walker.hessian(walker.here().x, linear_);
    linear_ = walker.here().gradient - linear_;
  }

  /// The minimiser for that σ, or nothing if the Hessian is not finite.
  std::optional<Vector> minimum(double sigma) {
    const Vector linear = linear_ - sigma * walker_.here().x;
    if (!linear.allFinite()) return std::nullopt;
    const Quadratic model(hessian_, as_span(linear));
    const Controls controls{.tol = std::max(1e-13, 30 * walker_.hessian_accuracy()),
                            .seed = walker_.monitor.controls().seed};
    Monitor inner(controls, 1000 + linear.size());
    inner.settle(walker_.here().x, std::nan(""));
    try {
      inner.shield([&] {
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
    if (!walker_.monitor.shield([&] { walker_.hessian(as_vector(v), image_); })) throw Abandon();
    std::ranges::copy(as_span(image_), hv.begin());
  }

  Walker& walker_;
  SymmetricMatrix hessian_;
  Vector linear_;
  Vector image_;
};

class NewtonStepper final : public Stepper {
 public:
  bool step(Walker& walker) override {
    // Close to a minimum, the model's global minimum is either far off or blurred by rounding.
    const bool close = moved_ && walker.here().residual <= 1e-4 * walker.local_scale();
    if (!std::exchange(moved_, true) && walker.aim(walker.here().tangent) > 0)
      walker.tune_differences(Vector(walker.heading()));
    if (close && step_in_tangent_space(walker)) return true;
    Model model(walker);
    if (step_to(walker, model.minimum(0))) return true;
    if (!close && step_in_tangent_space(walker)) return true;
    double sigma = std::max(walker.here().residual, 1e-3 * walker.local_scale());
    for (int trial = 0; trial < 12; ++trial, sigma *= 4) {
      if (step_to(walker, model.minimum(sigma))) return true;
    }
    walker.aim(walker.here().tangent, -1);
    return search(walker, 0.1);
  }

 private:
  static bool step_to(Walker& walker, const std::optional<Vector>& z) {
    if (!z) return false;
    const double along = dot(*z, walker.here().x);
    const Vector chord = *z - along * walker.here().x;
    const double angle = std::atan2(norm(chord), along);
    walker.aim(norm(chord) > 4 * epsilon ? chord
                                         : walker.here().tangent);  // Any circle leads to −x.
    const double change = walker.at(angle).change;
    return change < -0.01 * angle * walker.here().residual && walker.advance(angle);
  }

  static bool step_in_tangent_space(Walker& walker) {
    const Position& here = walker.here();
    const double reduction = std::clamp(here.residual / walker.scale(), 1e-6, 0.1);
    const NewtonStep newton =
        conjugate_gradients([&](const Vector& v, Vector& hv) { walker.tangent_hessian(v, hv); },
                            here.tangent, reduction, 5 * here.x.size());
    return !newton.step.isZero(0) && search(walker, std::atan(walker.aim(newton.step)));
  }

  static bool search(Walker& walker, double first) {
    const auto angle = walker.search(first, 0.9);
    return angle && walker.advance(*angle);
  }

  bool moved_ = false;
};

}  // namespace

std::unique_ptr<Stepper> make_stepper(const Newton& /*method*/, const Units& /*units*/) {
  return std::make_unique<NewtonStepper>();
}

}  // namespace ravine
