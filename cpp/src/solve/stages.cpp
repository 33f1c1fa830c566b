#include "solve/stages.hpp"

#include <algorithm>

namespace ravine {

double Stages::elapsed() const {
  return std::chrono::duration<double>(Clock::now() - began_).count();
}

MinimizeOptions Stages::next(const Method& method) const {
  MinimizeOptions options = options_;
  options.method = method;
  Controls& controls = options.controls;
  if (controls.max_iterations) *controls.max_iterations -= iterations_;
  if (controls.max_evaluations) *controls.max_evaluations -= evaluations_;
  if (controls.time_limit > 0)
    controls.time_limit = std::max(0.0, *controls.time_limit - elapsed());
  if (controls.callback && evaluations_ > 0) {
    controls.callback = [this](State state) {
      state.nit += iterations_;
      state.nfev += evaluations_;
      return options_.controls.callback(state);
    };
  }
  return options;
}

MinimizeOptions Stages::aside(const Method& method) const {
  MinimizeOptions options = next(method);
  options.controls.callback = {};
  options.controls.history = Record::nothing;
  return options;
}

bool Stages::may_go_on() const {
  const Controls left = next(Auto{}).controls;
  return left.max_iterations != 0 && left.max_evaluations != 0 && left.time_limit != 0.0;
}

Result Stages::add(Result result) {
  if (history_ && result.history) {
    const auto append = [](auto& to, const auto& from, auto offset) {
      for (const auto entry : from) to.push_back(entry + offset);
    };
    const History& later = *result.history;
    append(history_->fun, later.fun, 0);
    append(history_->best_fun, later.best_fun, 0);
    append(history_->residual, later.residual, 0);
    append(history_->nfev, later.nfev, evaluations_);
    append(history_->time, later.time, history_->time.empty() ? 0 : history_->time.back());
    append(history_->x, later.x, 0);
  } else if (result.history) {
    history_ = result.history;
  }
  result.history = history_;
  for (std::int64_t& call : result.cut_indices) call += evaluations_;
  result.nit = iterations_ += result.nit;
  result.nfev = evaluations_ += result.nfev;
  return result;
}

}  // namespace ravine
