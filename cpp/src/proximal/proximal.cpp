#include "proximal/proximal.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "base/checks.hpp"
#include "linalg/operators/operator.hpp"
#include "proof/ray.hpp"
#include "proximal/probes.hpp"
#include "run/tolerances.hpp"

namespace ravine {

void Proximal::check() const {
  require("memory", memory, "at least 1", [](auto pairs) { return pairs >= 1; });
}

namespace proximal {
namespace {

Index memory_of(const Proximal& method) {
  constexpr std::int64_t usual = 10;
  constexpr std::int64_t most = 100;  // Each step solves systems of twice this order.
  return std::min(method.memory.value_or(usual), most);
}

// A function shows its precision by its first answer, which may change the controls.
Tolerances tolerances(const Monitor& monitor) {
  return {monitor.controls(), {.xtol = true, .gtol = true}};
}

Verdict contradicted() {
  return {Status::stalled,
          "The values of f do not fit its gradient near x. Either the gradient is wrong "
          "(check_gradient tests it), or f is not smooth but has a kink there."};
}

}  // namespace

void require_room(const Proximal& method, Index n) {
  constexpr Index working_vectors = 40;
  require_memory(
      8 * static_cast<double>(n) * static_cast<double>(2 * memory_of(method) + working_vectors),
      text("Method 'proximal' for n = ", n), "Use a smaller memory, or fewer variables.");
}

Solver::Solver(Problem& problem, const Proximal& method, Monitor& monitor)
    : problem_(problem),
      monitor_(monitor),
      model_(problem.kinks(), memory_of(method), monitor),
      stationarity_(problem, model_, monitor),
      search_(problem, stationarity_, monitor) {}

void Solver::run(Vector start) {
  constexpr std::int64_t usual_iterations = 100'000;
  constexpr std::int64_t per_variable = 20;
  monitor_.set_method(Proximal::name);
  monitor_.expect_iterations(usual_iterations + per_variable * start.size());
  monitor_.set_answer(start, std::nan(""));
  here_.x = std::move(start);
  if (!problem_.evaluate(here_))
    return monitor_.finish(Status::not_finite, "The value or the gradient at x0 is not finite.");
  start_ = here_.x;
  start_length_ = here_.length;
  start_value_ = here_.value();
  stationarity_.begin(here_);
  arrive();
  start_size_ = std::abs(start_value_) + std::max(start_length_, 1.0) * here_.gradient_norm;
  restart();

  Verdict verdict = descend();
  if (verdict.success() && tolerances(monitor_).tol) {
    if (stationarity_.rests_on_rounding(here_)) test_rounding(verdict);
    if (verdict.success() && !problem_.options.convex) leave_saddle(verdict);
  }
  if (verdict.success()) make_answer();
  monitor_.finish(std::move(verdict));
}

Verdict Solver::descend() {
  constexpr std::int64_t between_ray_tests = 256;
  constexpr std::int64_t first_review = 64;
  constexpr std::int64_t sparser = 4;  // Reviews take ever less of the work.
  std::int64_t next_review = first_review;
  for (std::int64_t count = 1;; ++count) {
    if (std::optional<Verdict> verdict = test()) return *std::move(verdict);
    if (!monitor_.proceed()) throw Halt();
    bool moved = step();
    if (!moved) {
      if (stationarity_.holds_at_last(here_, tolerances(monitor_).tol.value_or(0)))
        return confirm();
      if (is_contradicted()) return contradicted();
      restart();
      moved = step();
    }
    if (moved) monitor_.record(here_.x, here_.value(), reported());
    if (monitor_.finished()) throw Halt();
    if (is_beyond_horizon()) return give_up();
    if (has_levelled_off()) {
      return {Status::diverged,
              "x grew until the gradient underflowed. There may be no optimum, as for a logistic "
              "fit to separable data. Bounds or a ridge would keep x in range."};
    }
    if (count % between_ray_tests == 0) seek_ray();
    if (!moved || is_stagnant()) {
      // Other units are tried only as long as they lead somewhere.
      const double before = std::exchange(fall_at_rescue_, fall_);
      if (!(fall_ > before + search_.noise(here_)) || !rescale()) return give_up();
    } else if (count == next_review) {
      next_review *= sparser;
      if (!rescale() && count > first_review && is_contradicted()) return contradicted();
    }
  }
}

void Solver::refine(double tol) {
  constexpr std::int64_t least_steps = 50;
  const std::int64_t last = steps_ + std::max(2 * steps_, least_steps);
  const Verdict verdict = monitor_.verdict();
  if (!monitor_.reopen()) return;
  while (steps_ < last && !stationarity_.holds(here_, tol) && monitor_.proceed() && step())
    monitor_.record(here_.x, here_.value(), reported());
  make_answer();
  monitor_.finish(verdict);
}

// On the sphere, a length of 1/μ makes the step that of the power method.
void Solver::restart() {
  constexpr double share_of_x = 0.01;
  if (scaling_.units.size() > 0) return model_.restart(scaling_);
  const double residual = stationarity_.residual_norm();
  const double t = problem_.on_sphere() ? 1 / std::max(std::abs(here_.mu), residual)
                                        : std::max(1.0, share_of_x * here_.length) / residual;
  model_.restart(t);
}

bool Solver::rescale() {
  if (problem_.on_sphere()) return false;
  const double value = std::abs(here_.value());
  double variation = std::min(value, fall_) + here_.g.cwiseAbs().dot(here_.x.cwiseAbs());
  if (!(variation > 0)) variation = value > 0 ? value : 1;
  std::optional<Scaling> better =
      better_scaling(problem_, here_, {scaling_.units, model_.step_length()}, variation, monitor_);
  if (!better) return false;
  scaling_ = *std::move(better);
  stagnation_ = {};
  restart();
  return true;
}

bool Solver::step() {
  const bool guess = model_.empty();
  const double multiple = search_.run(here_, model_.minimize(here_.x, here_.g), guess);
  if (multiple == 0) return false;
  Search::Trial& found = search_.found;
  std::swap(here_, found.point);
  fall_ -= found.change;
  stride_ = found.way.s_length;
  ++steps_;
  const bool curved = model_.learn(found.way);
  arrive();
  if (!curved && problem_.on_sphere()) {
    model_.restart(1 / stationarity_.residual_norm());  // Near a saddle: a step of about 45°.
  } else if (!curved && guess) {
    model_.restart(multiple * model_.step_length());
  }
  return true;
}

void Solver::arrive() {
  stationarity_.arrive(here_);
  monitor_.set_residual(reported());
  if (!(here_.value() > monitor_.best_value())) make_answer();
}

void Solver::make_answer() {
  monitor_.set_answer(here_.x, here_.value(),
                      problem_.on_sphere() ? std::optional(here_.mu) : std::nullopt);
}

bool Solver::is_contradicted() {
  return problem_.options.black_box &&
         values_contradict_gradient(problem_, here_, stationarity_.sizes(here_), monitor_);
}

bool Solver::is_stagnant() {
  // A gain that is far below tol is no progress, unless the residual falls with it.
  constexpr double share_of_tol = 1e-2;
  const double slight = share_of_tol * tolerances(monitor_).tol.value_or(0) *
                        std::min(std::abs(here_.value()), fall_);
  return stagnation_.reached(here_.value(), search_.noise(here_) + slight,
                             stationarity_.residual_norm());
}

double Solver::reported() const {
  const Tolerances tests = tolerances(monitor_);
  const double residual = stationarity_.residual_norm();
  if (tests.tol) return residual == 0 ? 0 : residual / std::max(stationarity_.scale(), residual);
  return tests.gtol ? monitor_.units().gradient_norm(residual) : monitor_.units().length * stride_;
}

std::optional<Verdict> Solver::test() {
  const Tolerances tests = tolerances(monitor_);
  if (tests.gtol && monitor_.units().gradient_norm(stationarity_.residual_norm()) <= *tests.gtol)
    return Verdict{Status::converged, "The proximal residual is shorter than gtol."};
  if (tests.xtol && monitor_.units().length * stride_ <= *tests.xtol)
    return Verdict{Status::converged, "The last step was shorter than xtol."};
  if (stationarity_.holds(here_, tests.tol.value_or(0))) return confirm();
  return std::nullopt;
}

// The residual speaks only for the gradient, so the values have their say too.
Verdict Solver::confirm() {
  const double rounding = proof::rounding_margin * monitor_.precision() * std::abs(start_value_);
  const double fall = std::min(fall_, start_value_ - here_.value() + rounding);
  if (stationarity_.is_lost_in_rounding(here_, fall)) {
    seek_ray();
    return {Status::diverged,
            "x grew until rounding hid the gradient. There may be no optimum. Bounds would keep x "
            "in range."};
  }
  if (is_contradicted()) return contradicted();
  return {Status::converged,
          "The proximal residual vanishes to the tolerance, as at a local optimum. For a problem "
          "that is not convex, that is no proof of the global one."};
}

Verdict Solver::give_up() {
  seek_ray();
  if (is_beyond_horizon()) {
    return {Status::diverged,
            "x grew without limit, but no ray was found along which f improves without limit. "
            "There may be no optimum. Bounds would keep x in range."};
  }
  if (stationarity_.holds_at_last(here_, tolerances(monitor_).tol.value_or(0))) return confirm();
  if (is_contradicted()) return contradicted();
  if (search_.left_domain()) {
    return {Status::not_finite,
            "The steps keep leaving the domain of f. If the optimum lies on its edge, pass that "
            "edge as bounds or constraints."};
  }
  return {Status::stalled,
          text("No step makes progress, at a residual of ", rounded(reported()), ". ",
               problem_.options.black_box
                   ? "f may not be smooth but have a kink, for which there is method 'ralg'. Or "
                     "its gradient may be wrong (check_gradient tests it), or it may be too noisy "
                     "or too badly conditioned for this tolerance."
                   : "The problem may be too badly conditioned for this method.")};
}

// A variable that nothing holds, and that has never moved, may sit on a saddle or a maximum.
void Solver::leave_saddle(Verdict& verdict) {
  const Kinks& kinks = problem_.kinks();
  const double rounding = proof::rounding_margin * monitor_.precision();
  const Eigen::ArrayX<bool> unmoved =
      (here_.x - start_).array().abs() <= rounding * start_.array().abs();
  if (!unmoved.any()) return;
  const Vector tilt = rounding * here_.g.array().abs() + std::numeric_limits<double>::min();
  Vector down;
  Vector up;
  kinks.residual(here_.x, here_.g + tilt, down);
  kinks.residual(here_.x, here_.g - tilt, up);
  const Eigen::ArrayX<bool> loose = unmoved && (down.array() != 0 || up.array() != 0);
  if (!loose.any()) return;
  const Eigen::ArrayXd random =
      difference_step(monitor_) * scattered(stationarity_.sizes(here_), monitor_);
  const Eigen::ArrayXd one_way = (down.array() == 0).select(random.abs(), -random.abs());
  const double margin = search_.noise(here_);
  auto [second, change] = descend_again(
      loose.select((down.array() != 0 && up.array() != 0).select(random, one_way), 0), margin);
  if (change < -margin) verdict = std::move(second);
}

// Beside a steep direction, the gradient's rounding may hide the slope of a flat one. A descent
// from another point then does not come back along that direction, and ends at another value.
void Solver::test_rounding(Verdict& verdict) {
  const double margin = stationarity_.allowed_error(here_, *tolerances(monitor_).tol);
  const double share = std::sqrt(difference_step(monitor_));
  auto [second, change] = descend_again(share * scattered(here_.x.cwiseAbs(), monitor_), margin);
  if (change < -margin || (second.success() && change > margin)) {
    verdict = {Status::stalled,
               "Rounding in the gradient hides the answer, since f is far steeper in some "
               "directions than in others. Pass a heavy penalty as a constraint, or centre the "
               "data."};
  }
}

std::pair<Verdict, double> Solver::descend_again(Vector d, double margin) {
  Point first;
  if (!probe(problem_, here_, d, first)) return {{}, 0};
  std::swap(here_, first);
  const double residual = monitor_.residual();
  stationarity_.arrive(here_);
  stagnation_ = {};
  stride_ = infinity;
  restart();
  Verdict verdict = descend();
  const double change = here_.value() - first.value();
  if (!(change < -margin)) {
    here_ = std::move(first);
    stationarity_.arrive(here_);
    monitor_.set_residual(residual);
  }
  return {std::move(verdict), change};
}

bool Solver::is_beyond_horizon() const {
  return here_.length / horizon > std::max(1.0, start_length_);
}

bool Solver::has_levelled_off() const {
  constexpr double underflowing = std::numeric_limits<double>::min() / epsilon;
  const double gradient = here_.gradient_norm;
  return gradient > 0 && gradient < underflowing && std::abs(here_.h) < underflowing &&
         epsilon * epsilon * start_size_ > underflowing && here_.length > 2 * start_length_;
}

void Solver::seek_ray() {
  if (problem_.on_sphere() || !(fall_ > proof::vast_fall * start_size_)) return;
  const Box& box = problem_.kinks().box();
  const Eigen::ArrayXd way = here_.x - start_;
  const Eigen::ArrayXd room = (way > 0).select(box.upper, -box.lower);
  const Vector direction = (room < infinity).select(0, way);
  if (direction.isZero(0)) return;
  Point far;
  const auto value = [&](const Vector& x) {
    far.x = x;
    return problem_.evaluate(far) ? far.value() : infinity;
  };
  proof::RayTest test(direction.size());
  test.begin(direction, fall_, is_beyond_horizon());
  ray_ = test.run({start_, start_value_, start_size_, value}, monitor_);
  if (ray_.size() == 0) return;
  monitor_.set_answer(start_, start_value_);  // The ray begins there.
  throw Halt();
}

}  // namespace proximal
}  // namespace ravine
