#include "solve/reduced_run.hpp"

#include <utility>

namespace ravine {

const Controls& ReducedRun::translated(const Controls& controls) {
  // NOLINTNEXTLINE(bugprone-return-const-ref-from-parameter): the options outlive the run.
  if (geometry_.plain() || !controls.callback) return controls;
  controls_ = controls;
  controls_.callback = [this, &controls](State state) {
    const Vector x = reduction_->original(as_vector(state.x));
    state.x = as_span(x);
    return controls.callback(state);
  };
  return controls_;
}

void ReducedRun::place_holder(Index rows) {
  std::vector<double> identity(rows * k_);
  for (Index j = 0; j < k_; ++j) identity[j * rows + j] = 1;
  monitor.set_placeholder(std::move(identity));
}

void ReducedRun::restore(std::vector<double>& points) const {
  if (points.empty()) return;
  const Vector original = reduction_->original(as_vector(points));
  points.assign(original.begin(), original.end());
}

Result ReducedRun::run(const std::function<Findings(Reduction&)>& body) {
  place_holder(n_);
  bool over = false;
  // Only the factorisation of a large metric is cut short. Later work in it is a part of one
  // evaluation, and a small one is let through so that the start gets its value.
  constexpr Index noticeable = 1000;
  const Poll poll = [&] {
    if (!over && n_ > noticeable && (!reduction_ || monitor.evaluations() > 1)) monitor.poll();
  };
  Result result = monitor.run([&] {
    reduction_.emplace(geometry_, n_, k_, monitor.team(), poll);
    if (!geometry_.plain()) place_holder(reduction_->size());
    return body(*reduction_);
  });
  over = true;
  if (reduction_ && !geometry_.plain()) {
    restore(result.x);
    if (result.history) {
      restore(result.history->x);
      restore(result.history->x0);
    }
  }
  return result;
}

}  // namespace ravine
