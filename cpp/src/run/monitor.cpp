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

}  // namespace

Monitor::Monitor(const Controls& controls, std::int64_t iterations)
    : controls_(controls),
      max_iterations_(limit(controls.max_iterations, controls.max_evaluations, iterations, 1)),
      max_evaluations_(
          limit(controls.max_evaluations, controls.max_iterations, 10 * iterations, 10)),
      next_heartbeat_(heartbeat_seconds),
      team_(controls.threads),
      random_(controls.seed) {
  check(controls);
  if (controls.history != Record::nothing) draft_.history.emplace();
}

bool Monitor::proceed() {
  if (!finished_ && draft_.nit >= max_iterations_) {
    finish(Status::iteration_limit,
           text("The limit of ", max_iterations_,
                " iterations was reached. Raise max_iterations to go on."));
  }
  // An iteration that evaluates has looked at the clock, which costs as much as a short sweep.
  if (!finished_ && std::exchange(evaluations_seen_, draft_.nfev) == draft_.nfev) poll();
  return !finished_;
}

void Monitor::count_evaluations(std::int64_t count, std::int64_t reserve) {
  if (count + reserve > evaluations_left()) {
    halt(Status::evaluation_limit,
         text("The limit of ", max_evaluations_,
              " evaluations was reached. Raise max_evaluations to go on."));
  }
  if (draft_.nfev > 0) poll();  // Even with no time at all, the start gets its value.
  draft_.nfev += count;
}

void Monitor::poll() {
  if (hurried_ || (!controls_.time_limit && !controls_.heartbeat)) return;
  const double now = elapsed();
  if (controls_.heartbeat && now >= next_heartbeat_) {
    next_heartbeat_ = now + heartbeat_seconds;
    if (controls_.heartbeat(progress())) {
      interrupt();
      throw Halt();
    }
  }
  if (controls_.time_limit && now >= *controls_.time_limit) {
    hurried_ = true;
    halt(Status::time_limit, text("The limit of ", *controls_.time_limit,
                                  " seconds was reached. Raise time_limit to go on."));
  }
}

bool Monitor::offer(VectorIn x, double f) {
  const bool better = std::isfinite(f) && (f < draft_.fun || !std::isfinite(draft_.fun));
  if (better) settle(x, f);
  return better;
}

void Monitor::settle(VectorIn x, double f) {
  draft_.x.assign(x.data(), x.data() + x.size());
  draft_.fun = f;
  if (controls_.history == Record::path && draft_.history->x0.empty())
    draft_.history->x0 = draft_.x;
}

bool Monitor::observed() const { return controls_.callback || draft_.history; }

void Monitor::record(VectorIn x, double f, double residual) {
  ++draft_.nit;
  draft_.residual = residual;
  current_value_ = f;
  if (!observed()) return;
  const Progress now = progress();
  const bool with_path = controls_.history == Record::path;
  const Vector point = with_path || controls_.callback ? Vector(units_.length * x) : Vector();
  if (auto& history = draft_.history) {
    history->fun.push_back(now.fun);
    history->best_fun.push_back(now.best_fun);
    history->residual.push_back(now.residual);
    history->nfev.push_back(now.nfev);
    history->time.push_back(elapsed());
    if (with_path) history->x.insert(history->x.end(), point.begin(), point.end());
  }
  if (controls_.callback && controls_.callback({now, as_span(point)})) {
    finish(Status::stopped, "The callback ended the run.");
  }
}

void Monitor::finish(Status status, std::string message) {
  if (std::exchange(finished_, true)) return;
  draft_.status = status;
  draft_.message = std::move(message);
}

void Monitor::halt(Status status, std::string message) {
  finish(status, std::move(message));
  throw Halt();
}

void Monitor::interrupt() {
  finished_ = false;
  hurried_ = true;
  finish(Status::interrupted, "The run was interrupted. This is the best point so far.");
}

double Monitor::elapsed() const {
  return std::chrono::duration<double>(Clock::now() - began_).count();
}

Progress Monitor::progress() const {
  return {units_.fun(current_value_), units_.fun(draft_.fun), draft_.residual, draft_.nit,
          draft_.nfev};
}

Result Monitor::result() {
  Result result = std::move(draft_);
  for (double& entry : result.x) entry *= units_.length;
  if (result.history) {
    for (double& entry : result.history->x0) entry *= units_.length;
  }
  if (std::isfinite(result.fun) && std::isfinite(result.bound)) {
    result.bound = std::min(result.bound, result.fun);
    result.gap = units_.value.abs().times(result.fun - result.bound);
  }
  result.fun = units_.fun(result.fun);
  result.bound = units_.fun(result.bound);
  if (result.multiplier) result.multiplier = units_.multiplier(*result.multiplier);
  if (result.success() && !std::isfinite(result.fun)) {
    result.status = Status::not_finite;
    result.message = "The value at x overflows. Divide the objective by a constant.";
  }
  return result;
}

}  // namespace ravine
