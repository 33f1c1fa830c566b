#include "run/monitor.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "base/checks.hpp"

namespace ravine {
namespace {

constexpr double heartbeat_seconds = 0.05;

void check(const Controls& controls) {
  require("tol", controls.tol, "at least 0 and below 1", [](double v) { return v >= 0 && v < 1; });
  require("precision", controls.precision, "at least 0 and below 1",
          [](double v) { return v >= 0 && v < 1; });
  require_not_negative("xtol", controls.xtol);
  require_not_negative("gtol", controls.gtol);
  require_not_negative("target_tol", controls.target_tol);
  require("max_iterations", controls.max_iterations, "at least 0", [](auto v) { return v >= 0; });
  require("max_evaluations", controls.max_evaluations, "at least 1", [](auto v) { return v >= 1; });
  require("threads", controls.threads, "at least 1", [](auto v) { return v >= 1; });
  if (controls.time_limit != infinity) require_not_negative("time_limit", controls.time_limit);
}

/// A limit that the user raises should not run into the other one's default.
std::int64_t limit(std::optional<std::int64_t> given, std::optional<std::int64_t> other,
                   std::int64_t usual, std::int64_t per_other) {
  constexpr std::int64_t far = 100'000'000'000'000'000;
  return given.value_or(
      std::max(usual, per_other * std::clamp<std::int64_t>(other.value_or(0), 0, far)));
}

void keep(std::vector<double>& kept, VectorIn x) {
  if (std::cmp_less(kept.capacity(), x.size())) {
    kept.clear();
    kept.reserve(x.size());
    prefer_huge_pages(kept.data(), x.size() * sizeof(double));
  }
  kept.assign(x.data(), x.data() + x.size());
}

}  // namespace

Monitor::Monitor(const Controls& controls, std::int64_t iterations)
    : controls_(controls),

      next_heartbeat_(heartbeat_seconds),
      team_(controls.threads),
      random_(controls.seed) {
  check(controls);
  expect_iterations(iterations);
  if (controls.history != Record::nothing) history_.emplace();
}

void Monitor::expect_iterations(std::int64_t iterations) {
  max_iterations_ = limit(controls_.max_iterations, controls_.max_evaluations, iterations, 1);
  max_evaluations_ =
      limit(controls_.max_evaluations, controls_.max_iterations, 10 * iterations, 10);
}

bool Monitor::proceed() {
  if (!finished_ && iterations_ >= max_iterations_) {
    finish(Status::iteration_limit,
           text("The limit of ", max_iterations_,
                " iterations was reached. Raise max_iterations to go on."));
  }
  if (last_allowed_ && iterations_ >= *last_allowed_)
    finish(Status::stalled, "The method has used up its share of the iterations.");
  // An iteration that evaluates has looked at the clock, which costs as much as a short sweep.
  if (!finished_ && std::exchange(evaluations_seen_, evaluations_) == evaluations_) poll();
  return !finished_;
}

void Monitor::count_evaluations(std::int64_t count, std::int64_t reserve) {
  if (count + reserve > evaluations_left()) {
    halt(Status::evaluation_limit,
         text("The limit of ", max_evaluations_,
              " evaluations was reached. Raise max_evaluations to go on."));
  }
  if (evaluations_ > 0) poll();  // Even with no time at all, the start gets its value.
  evaluations_ += count;
}

void Monitor::poll() {
  if (must_return_now_ || (!controls_.time_limit && !controls_.heartbeat)) return;
  const double now = elapsed();
  if (controls_.heartbeat && now >= next_heartbeat_) {
    next_heartbeat_ = now + heartbeat_seconds;
    if (controls_.heartbeat(progress())) {
      interrupt();
      throw Halt();
    }
  }
  if (now >= deadline() && (!owes_iteration_ || finished_)) {
    must_return_now_ = true;
    halt(Status::time_limit, text("The limit of ", *controls_.time_limit,
                                  " seconds was reached. Raise time_limit to go on."));
  }
}

double Monitor::deadline() const {
  const double limit = controls_.time_limit.value_or(infinity);
  return std::max(limit - reserved_seconds_, limit / 2);
}

bool Monitor::has_time_for(double seconds) const {
  return elapsed() + seconds <= deadline() + 2 * heartbeat_seconds;
}

bool Monitor::offer(VectorIn x, double f, std::optional<double> multiplier) {
  const bool better = std::isfinite(f) && (f < best_value_ || !std::isfinite(best_value_));
  if (better) set_answer(x, f, multiplier);
  return better;
}

void Monitor::set_answer(VectorIn x, double f, std::optional<double> multiplier) {
  multiplier_ = multiplier;
  keep(best_point_, x);
  best_value_ = f;
  if (controls_.history == Record::path && history_->x0.empty()) history_->x0 = best_point_;
}

void Monitor::present_points_by(std::function<Vector(VectorIn)> map) {
  present_ = std::move(map);
  best_value_ = std::nan("");
  if (history_) history_->x0.clear();
}

bool Monitor::observed() const { return controls_.callback || history_; }

void Monitor::record(VectorIn x, double f, double residual) {
  ++iterations_;
  owes_iteration_ = false;
  residual_ = residual;
  current_value_ = f;
  if (!observed()) return;
  const Progress now = progress();
  const bool with_path = controls_.history == Record::path;
  const Vector point = with_path || controls_.callback ? presented(x) : Vector();
  if (auto& history = history_) {
    history->fun.push_back(now.fun);
    history->best_fun.push_back(now.best_fun);
    history->residual.push_back(now.residual);
    history->nfev.push_back(now.nfev);
    history->time.push_back(elapsed());
    if (with_path) history->x.insert(history->x.end(), point.begin(), point.end());
  }
  if (controls_.callback && controls_.callback({now, as_span(point)})) {
    stopped_ = true;
    finish(Status::stopped, "The callback ended the run.");
  }
}

void Monitor::finish(Status status, std::string message) {
  if (std::exchange(finished_, true)) return;
  verdict_ = {status, std::move(message)};
}

bool Monitor::reopen() {
  if (cut_short()) return false;
  finished_ = must_return_now_ = false;
  last_allowed_.reset();
  if (!verdict_.gave_up()) verdict_ = {};
  if (stopped_) finish(Status::stopped, "The callback ended the run.");
  return !stopped_;
}

void Monitor::settle(Verdict verdict) {
  finished_ = true;
  verdict_ = std::move(verdict);
}

void Monitor::halt(Status status, std::string message) {
  finish(status, std::move(message));
  throw Halt();
}

void Monitor::interrupt() {
  finished_ = false;
  must_return_now_ = true;
  finish(Status::interrupted, "The run was interrupted. This is the best point so far.");
}

double Monitor::elapsed() const {
  return std::chrono::duration<double>(Clock::now() - began_).count();
}

Progress Monitor::progress() const {
  return {units_.fun(current_value_), units_.fun(best_value_), residual_, iterations_,
          evaluations_};
}

void Monitor::checkpoint(Archive& archive) {
  archive("counts", iterations_, evaluations_);
  archive.record("answer", [&](Fields& fields) {
    fields.numbers(best_point_.data(), std::ssize(best_point_));
    fields(best_value_, residual_);
  });
}

Vector Monitor::presented(VectorIn x) const {
  Vector point = present_ && x.size() > 0 ? present_(x) : Vector(x);
  if (units_.length != 1) point *= units_.length;
  return point;
}

void Monitor::present(std::vector<double>& point) const {
  if (!present_ && units_.length == 1) return;
  keep(point, presented(as_vector(point)));
}

Result Monitor::result(Findings findings) {
  Result result;
  result.x = std::move(best_point_);
  present(result.x);
  result.fun = units_.fun(best_value_);
  if (verdict_.success() && !std::isfinite(result.fun)) {
    verdict_ = {Status::not_finite,
                "The value at x overflows. Divide the objective by a constant."};
  }
  result.status = verdict_.status;
  result.message = std::move(verdict_.message);
  if (!findings.feasible) {
    result.message.insert(
        0, text("x is infeasible: it misses a constraint by ", rounded(findings.violation), ". "));
  }
  result.method = method_;
  result.nit = iterations_;
  result.nfev = evaluations_;
  result.residual = residual_;
  if (std::isnan(bound_)) bound_ = -infinity;
  if (std::isfinite(best_value_) && std::isfinite(bound_)) {
    bound_ = std::min(bound_, best_value_);
    result.gap = units_.value.abs().times(best_value_ - bound_);
  }
  result.bound = units_.fun(bound_);
  result.history = std::move(history_);
  if (result.history) present(result.history->x0);
  if (multiplier_) result.multiplier = units_.multiplier(*multiplier_);
  result.row_multipliers = std::move(findings.row_multipliers);
  for (double& value : result.row_multipliers) value = units_.multiplier(value);
  result.eigenvalues = std::move(findings.eigenvalues);
  for (double& value : result.eigenvalues) value = units_.multiplier(value);
  result.eigenvalue_errors = std::move(findings.eigenvalue_errors);
  for (double& error : result.eigenvalue_errors) error = std::abs(units_.multiplier(error));
  result.violation = findings.violation;
  result.ray = std::move(findings.ray);
  result.term_multipliers = std::move(findings.term_multipliers);
  result.bound_point = std::move(findings.bound_point);
  result.feasible_point = std::move(findings.feasible_point);
  result.weights = std::move(findings.weights);
  result.active = std::move(findings.active);
  result.multipliers = std::move(findings.multipliers);
  result.bound_multipliers = std::move(findings.bound_multipliers);
  result.cut_indices = std::move(findings.cut_indices);
  result.cut_weights = std::move(findings.cut_weights);
  result.cut_points = std::move(findings.cut_points);
  result.state = std::move(findings.state);
  result.certificate_radius = findings.certificate_radius;
  result.primal = std::move(findings.primal);
  return result;
}

}  // namespace ravine
