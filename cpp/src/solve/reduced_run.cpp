#include "solve/reduced_run.hpp"

#include <utility>

namespace ravine {

void ReducedRun::place_holder(Index rows) {
  std::vector<double> identity(rows * k_);
  for (Index j = 0; j < k_; ++j) identity[j * (rows + static_cast<Index>(geometry_.field))] = 1;
  monitor.set_placeholder(std::move(identity));
}

Result ReducedRun::run(const std::function<Findings(Reduction&)>& body) {
  return run_unreduced([&] { return reduced(body); });
}

Result ReducedRun::run_unreduced(const std::function<Findings()>& body) {
  place_holder(n_);
  return monitor.run(body);
}

Findings ReducedRun::reduced(const std::function<Findings(Reduction&)>& body) {
  // Only the factorisation of a large metric is cut short. Later work in it is a part of one
  // evaluation, and a small one is let through so that the start gets its value.
  constexpr Index noticeable = 1000;
  const Poll poll = [this] {
    if (!presenting_ && n_ > noticeable && (!reduction_ || monitor.evaluations() > 1))
      monitor.poll();
  };
  reduction_.emplace(geometry_, n_, k_, monitor.team(), poll);
  if (!geometry_.plain()) {
    place_holder(reduction_->size());
    monitor.present_points_by([this](VectorIn z) {
      presenting_ = true;
      Vector x = reduction_->original(z);
      presenting_ = false;
      return x;
    });
  }
  return body(*reduction_);
}

}  // namespace ravine
