#include "interior/interior_point.hpp"

#include <cmath>
#include <utility>

#include "base/text.hpp"
#include "interior/diagnosis.hpp"

#include "run/driver.hpp"

namespace ravine::interior {

WitnessSearch::WitnessSearch(const programme::Formulation& problem, double tol, Monitor& monitor)
    : problem_(problem),
      model_(problem.model()),
      monitor_(monitor),
      search_(model_, tol, monitor),
      matrix_(choose_matrix(model_, false, monitor)) {}

void WitnessSearch::run(VectorView x0) {
  const proof::LimitScales& limits = search_.check().limits();
  const double reach = search_.reach();
  const auto record = [&] { record_aside(); };
  search_.offer(problem_.scaled(as_vector(x0)));
  if (limits.forced == 0 && !search_.anchor()) search_.offer(Vector::Zero(model_.size()));

  run_in_turn(
      monitor_, [&] { follow_path(std::move(matrix_), {.reach = reach}); },
      [&] {
        if (undecided()) search_.try_origin();
      },
      [&] { seek_contradiction(); },
      [&] {
        const bool may_fall =
            search_.dual().lost_cost || (undecided() && std::isinf(search_.dual().value));
        if (!farkas_ && search_.anchor() && may_fall)
          ray_ = find_falling_ray(model_, search_.check(), record, monitor_);
      },
      [&] {
        if (undecided()) follow_path(choose_matrix(model_, true, monitor_), Outset::wide(reach));
      },
      [&] {
        if (undecided() && search_.anchor() && limits.farthest > reach)
          follow_path(choose_matrix(model_, true, monitor_), {.least_length = limits.farthest});
      });
  if (!std::isfinite(search_.best().value)) {
    monitor_.finish(Status::not_finite,
                    "The objective is not finite. Look for NaN, infinity or overflow in the data.");
  }
  const double gap = search_.best().value - search_.dual().value;
  monitor_.finish(
      Status::stalled,
      !search_.anchor() ? "No point was found that meets the constraints, nor a proof that there "
                          "is none. They may leave no room inside them."
      : std::isinf(gap) ? "No further step makes progress, and no bound was found. The optimum may "
                          "not be attained, or the data may differ too widely in size."
                        : text("No further step makes progress, and the gap is ", rounded(gap),
                               ". Raise tol, or try method 'bundle'."));
}

proof::ProgrammeWitness WitnessSearch::witness() {
  if (search_.outcome() == proof::Standing::open && !monitor_.must_return_now())
    search_.settle_for_last_multipliers();
  proof::ProgrammeWitness found{search_.best(), search_.anchor(), {}, farkas_, ray_};
  if (search_.dual().multipliers.point.z.size() > 0) found.multipliers = search_.dual().multipliers;
  return found;
}

bool WitnessSearch::undecided() const {
  return !farkas_ && !ray_ && search_.outcome() <= proof::Standing::in_doubt;
}

void WitnessSearch::follow_path(std::unique_ptr<NewtonMatrix> matrix, Outset outset) {
  search_.run(std::move(matrix), outset, [&](const Candidate& current, double gap) {
    publish();
    monitor_.record(problem_.original(current.point.z), current.value + model_.constant, gap);
    return false;
  });
  if (search_.farkas()) farkas_ = search_.farkas();
}

void WitnessSearch::seek_contradiction() {
  if (farkas_ || search_.firmly_anchored()) return;
  farkas_ = find_contradiction(model_, search_, [&] { record_aside(); }, monitor_);
}

void WitnessSearch::publish() {
  const Candidate& best = search_.best();
  if (std::isfinite(best.value))
    monitor_.set_answer(problem_.original(best.point.z), best.value + model_.constant);
}

// The iterates of another problem mean nothing to the user.
void WitnessSearch::record_aside() {
  publish();
  monitor_.record(monitor_.best_point(), monitor_.best_value(), monitor_.residual());
}

}  // namespace ravine::interior
