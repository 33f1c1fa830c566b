// A stereographic chart lays a cap of the sphere on a plane, and keeps its angles. There the
// r-algorithm runs as on any function, so B needs no transport.
//
// No function but a constant is convex on a whole sphere. So the run may jump between valleys, and
// distant subgradients prove nothing. The caps are therefore trust regions: one that the best point
// leaves is followed by a wider one, and one in which it comes to rest by a tiny one. Only a run in
// a tiny cap gives the verdict, since its certificate has met no subgradient from elsewhere.

#include "solve/kinks.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "manifolds/stereographic_chart.hpp"
#include "ravine/minimize.hpp"
#include "run/tolerances.hpp"

namespace ravine {
namespace {

/// The objective on the unit sphere, to be minimised. Its points are offered to the monitor.
double evaluate_on_sphere(const Objective& objective, const Vector& z, Vector& gradient,
                          Monitor& monitor) {
  monitor.count_evaluations();
  const Units& units = monitor.units();
  const Vector x = units.length * z;
  gradient.setZero(z.size());
  const double value = units.value.times(objective(as_span(x), as_span(gradient)));
  gradient *= units.value.times(units.length);
  if (gradient.allFinite()) monitor.offer(z, value, -dot(z, gradient));
  return value;
}

class CapRun {
 public:
  /// `width` is the cap's radius in the chart.
  CapRun(const Objective& objective, const Vector& centre, double width, Monitor& monitor)
      : objective_(objective),
        centre_(centre),
        width_(width),
        chart_(centre),
        origin_(chart_.origin()),
        monitor_(monitor) {}

  Result run(RAlgorithm method) {
    method.h0 = std::min(method.h0.value_or(infinity) / monitor_.units().length, width_ / 2);
    const Function in_chart = [this](auto y, auto g) { return evaluate(as_vector(y), g); };
    return minimize(in_chart, as_span(origin_), {.method = method, .controls = controls()});
  }

  /// Whether the best point has come near to the rim.
  [[nodiscard]] bool outgrown() const {
    return norm(monitor_.best_point() - centre_) > 0.7 * width_;
  }

 private:
  double evaluate(VectorIn y, std::span<double> g) {
    if (norm(y - origin_) > width_) return infinity;
    double value = 0;
    pass_on([&] { value = evaluate_on_sphere(objective_, chart_.point(y), gradient_, monitor_); });
    std::ranges::copy(chart_.pull_back(y, gradient_), g.begin());
    return value;
  }

  /// The limits, the callback and the history stay with the outer run.
  Controls controls() {
    constexpr auto unlimited = std::numeric_limits<std::int64_t>::max() / 16;
    const Controls& given = monitor_.controls();
    const double radius = monitor_.units().length;
    Controls inner{.tol = given.tol,
                   .max_iterations = unlimited,
                   .threads = given.threads,
                   .seed = given.seed,
                   .precision = given.precision};
    if (given.xtol) inner.xtol = *given.xtol / radius;
    if (given.gtol) inner.gtol = *given.gtol * radius;
    inner.callback = [this](const State& state) {
      pass_on([&] {
        monitor_.record(chart_.point(as_vector(state.x)), state.fun, state.residual);
        monitor_.proceed();
      });
      return monitor_.finished() || outgrown();
    };
    inner.heartbeat = [this](const Progress&) {
      pass_on([&] { monitor_.poll(); });
      return false;
    };
    return inner;
  }

  /// Whatever ends the outer run ends the inner one at once.
  void pass_on(const auto& work) {
    if (monitor_.finished() || !monitor_.catch_halt(work)) throw Interruption();
  }

  const Objective& objective_;
  Vector centre_;
  double width_;
  StereographicChart chart_;
  Vector origin_;
  Monitor& monitor_;
  Vector gradient_;
};

void conclude(const Result& last, const RAlgorithm& method, Monitor& monitor) {
  const Controls& given = monitor.controls();
  monitor.set_residual(last.residual);
  if (!last.success() || given.xtol || given.gtol || !method.safeguards)
    return monitor.finish(last.status, last.message);
  monitor.finish(Status::converged,
                 "The tangent parts of the subgradients near x have a mix that vanishes to the "
                 "tolerance, as at a local optimum. That is no proof of the global one.");
}

}  // namespace

std::optional<RAlgorithm> method_for_kinks(const Function& objective, const Method& method) {
  if (const auto* given = std::get_if<RAlgorithm>(&method)) return *given;
  if (std::holds_alternative<Auto>(method) && Objective(objective).has_kinks()) return RAlgorithm{};
  return std::nullopt;
}

void descend_past_kinks(const Objective& objective, const Vector& start, const RAlgorithm& method,
                        double radius, bool maximize, Monitor& monitor) {
  monitor.set_method(RAlgorithm::name);
  monitor.expect_iterations(20'000 + 400 * start.size());
  monitor.units() = {.length = radius, .value = maximize ? -1.0 : 1.0};
  Vector gradient;
  evaluate_on_sphere(objective, start, gradient, monitor);
  if (!std::isfinite(monitor.best_value())) {
    return monitor.finish(Status::not_finite, "The value or the subgradient at x0 is not finite.");
  }
  if (start.size() == 1)
    return monitor.finish(Status::converged, "Each point of this sphere stands alone.");

  constexpr double widest = 1;  // 53°
  constexpr double growth = 8;
  // Within this, the sphere's own curvature changes f by no more than tol allows.
  const double tiny =
      std::sqrt(std::clamp(monitor.controls().tol.value_or(default_tol), 1e-12, 1e-4));
  // Subgradients cannot tell a minimum from a maximum or a saddle, to which a symmetric start may
  // lead. So the first cap is centred a little beside it.
  constexpr double nudge = 1e-2;
  Vector centre;
  unit_combination(1, start, nudge, monitor.random().direction(start.size()), centre);
  for (double width = widest; monitor.proceed(); centre = monitor.best_point()) {
    CapRun cap(objective, centre, width, monitor);
    const Result result = cap.run(method);
    if (!monitor.finished() && !cap.outgrown() && width == tiny) conclude(result, method, monitor);
    width = cap.outgrown() ? std::min(growth * width, widest) : tiny;
  }
}

}  // namespace ravine
