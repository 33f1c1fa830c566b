// A stereographic chart lays all of the sphere but one point on a plane, and keeps its angles.
// There the r-algorithm runs as on any function, so B needs no transport, and the run ends on the
// same certificate: the subgradients met near the answer have a mix that is as good as zero.

#include "solve/kinks.hpp"

#include <cmath>
#include <limits>

#include "manifolds/stereographic_chart.hpp"
#include "ravine/minimize.hpp"
#include "solve/structured.hpp"

namespace ravine {
namespace {

/// Beyond this cosine from its centre a chart stretches tenfold, and the run moves to a new one.
constexpr double far_side = -0.8;

class ChartRun {
 public:
  ChartRun(const Objective& objective, const Vector& centre, Monitor& monitor)
      : objective_(objective), centre_(centre), chart_(centre), monitor_(monitor) {}

  /// Leaves the run unfinished if it comes to the far side, or finds nothing as good as the answer.
  void run(const RAlgorithm& method) {
    const Function in_chart = [this](auto y, auto g) { return evaluate(y, g); };
    const Vector origin = chart_.origin();
    const Result result = minimize_by_subgradients(in_chart, as_span(origin),
                                                   {.method = method, .controls = controls()});
    if (result.status == Status::stopped || monitor_.finished()) return;
    if (!holds_answer_ && centre_ != monitor_.best_point()) return;
    monitor_.set_residual(result.residual);
    if (!result.success()) return monitor_.finish(result.status, result.message);
    const Controls& given = monitor_.controls();
    monitor_.finish(
        Status::converged,
        given.xtol || given.gtol || !method.safeguards
            ? result.message
            : "The tangent parts of the subgradients near x have a mix that vanishes to the "
              "tolerance, as at a local optimum. That is no proof of the global one.");
  }

  /// Leaves the gradient in gradient_.
  double value_at(const Vector& z) {
    monitor_.count_evaluations();
    const Units& units = monitor_.units();
    const Vector x = units.length * z;
    gradient_.setZero(z.size());
    const double value = units.value.times(objective_(as_span(x), as_span(gradient_)));
    gradient_ *= units.value.times(units.length);
    if (gradient_.allFinite() && monitor_.offer(z, value, -dot(z, gradient_))) holds_answer_ = true;
    return value;
  }

 private:
  double evaluate(std::span<const double> y, std::span<double> g) {
    double value = 0;
    pass_on([&] { value = value_at(chart_.point(as_vector(y))); });
    std::ranges::copy(chart_.pull_back(as_vector(y), gradient_), g.begin());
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
      return monitor_.finished() || dot(monitor_.best_point(), centre_) < far_side;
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
  StereographicChart chart_;
  Monitor& monitor_;
  Vector gradient_;
  bool holds_answer_ = false;
};

}  // namespace

std::optional<RAlgorithm> method_for_kinks(const Function& objective, const Method& method) {
  if (const auto* given = std::get_if<RAlgorithm>(&method)) return *given;
  const Objective own(objective);
  if (std::holds_alternative<Auto>(method) && own.structure() && own.structure()->has_kinks)
    return RAlgorithm{};
  return std::nullopt;
}

void descend_past_kinks(const Objective& objective, const Vector& start, const RAlgorithm& method,
                        double radius, bool maximize, Monitor& monitor) {
  monitor.set_method(RAlgorithm::name);
  monitor.expect_iterations(10'000 + 200 * start.size());
  monitor.units() = {.length = radius, .value = maximize ? -1.0 : 1.0};
  RAlgorithm on_unit_sphere = method;
  if (method.h0) on_unit_sphere.h0 = *method.h0 / radius;
  ChartRun(objective, start, monitor).value_at(start);
  if (!std::isfinite(monitor.best_value())) {
    return monitor.finish(Status::not_finite, "The value or the subgradient at x0 is not finite.");
  }
  if (start.size() == 1) {
    return monitor.finish(Status::converged, "Each point of this sphere stands alone.");
  }
  // Subgradients cannot tell a minimum from a maximum or a saddle, to which a symmetric start may
  // lead. So the first chart is centred a little beside it.
  constexpr double nudge = 1e-3;
  Vector centre = start;
  if (method.safeguards) {
    unit_combination(1, start, nudge, monitor.random().direction(start.size()), centre);
  }
  for (; monitor.proceed(); centre = monitor.best_point()) {
    ChartRun(objective, centre, monitor).run(on_unit_sphere);
  }
}

}  // namespace ravine
