// The methods that know the least value f*: B. T. Polyak's, and P. I. Stetsyuk's amsg2p.
//
// Both step to where the cut at x comes down to f*. amsg2p does so in the variables B⁻¹x, and
// changes B so that each new cut stands at right angles to an aggregate of the earlier ones.

#include <algorithm>
#include <utility>

#include "base/checks.hpp"
#include "nonsmooth/dilation/transform.hpp"
#include "nonsmooth/solver.hpp"
#include "run/tolerances.hpp"

namespace ravine {
namespace {

/// The cuts are asked whenever the way has grown by this factor.
constexpr double explosion = 1e12;

/// Polyak's variables, which are the user's.
class PlainSpace {
 public:
  PlainSpace(Index n, Team& /*team*/) : xi_(Vector::Zero(n)) {}

  /// The iterations without progress after which the cuts are worth consulting.
  static Index patience(Index n) { return 20 + std::min(n, Cuts::ample(n)); }

  void reset() {}
  void prepare(Monitor& /*monitor*/) {}

  /// Turns to the subgradient g, and returns the step that lowers its cut by `fall`.
  double aim(const Vector& g, double fall) {
    xi_ = g;
    return fall / normalize(xi_);
  }

  [[nodiscard]] const Vector& direction() const { return xi_; }
  [[nodiscard]] static bool sound() { return true; }
  void checkpoint(Archive& /*archive*/) {}
  void transfer(Fields& fields) { fields(xi_); }

 private:
  Vector xi_;
};

/// amsg2p's variables, in which ξ is the last subgradient and p the aggregate. Both enter a change
/// of B as unit vectors, and come out shorter.
class EllipsoidalSpace {
 public:
  EllipsoidalSpace(Index n, Team& team)
      : transform_(make_triangular_transform(n, 2, team)),
        xi_(transform_->carried(0)),
        p_(transform_->carried(1)),
        u_(transform_->zero()),
        direction_(Vector::Zero(n)) {}

  static Index patience(Index n) { return 20 + n + n * n / 100; }

  void reset() {
    transform_->reset();
    xi_.clear();
    p_.clear();
  }

  void prepare(Monitor& monitor) { transform_->prepare(monitor); }

  double aim(const Vector& g, double fall) {
    transform_->round_trip(g, u_);
    const double length = u_.normalize();
    const double mu = aggregate();
    std::swap(xi_, u_);
    if (mu > -1 && mu < 0) {
      straighten(mu);
    } else {
      p_.clear();
    }
    const double sine = norm(xi_.u);
    combine(1 / sine, xi_.image(), 0, xi_.image(), direction_);
    return fall / length / sine;
  }

  [[nodiscard]] const Vector& direction() const { return direction_; }
  /// Cuts that are all but opposite, as a target that is too low brings about, can wreck B.
  [[nodiscard]] bool sound() const { return std::isfinite(dot(direction_, direction_)); }
  void checkpoint(Archive& archive) { transform_->checkpoint(archive); }
  void transfer(Fields& fields) { fields(direction_, *transform_); }

 private:
  /// Makes p the unit combination of p and ξ that is most opposed to the new u, and returns pᵀu.
  double aggregate() {
    const auto weight = [&](const Vector& v) {
      const double opposed = -dot(v, u_.u);
      return opposed > 0 ? opposed / dot(v, v) : 0;
    };
    const double of_p = weight(p_.u);
    const double of_xi = weight(xi_.u);
    if (of_p == 0 && of_xi == 0) return 0;
    p_.set_unit(of_p, p_, of_xi, xi_);
    return dot(p_.u, u_.u);
  }

  /// Up to a rotation, the ellipsoidal operator stretches the space along both diagonals of the
  /// rhombus of ξ and p, which becomes a square with sides √(1 − μ²).
  void straighten(double mu) {
    for (const double sign : {1, -1}) {
      u_.set_unit(1, xi_, sign, p_);
      transform_->stretch(u_, std::sqrt(1 - sign * mu));
    }
  }

  std::unique_ptr<Transform> transform_;
  MappedVector& xi_;
  MappedVector& p_;
  MappedVector u_;
  Vector direction_;
};

template <class Space>
class KnownOptimum final : public Solver {
 public:
  KnownOptimum(const auto& method, Problem& problem, Monitor& monitor)
      : problem_(problem),
        monitor_(monitor),
        tolerances_(monitor.controls(), {.target_tol = true}),
        f_star_(problem.sign() * method.f_star.value_or(0)),
        gamma_(method.gamma.value_or(1)),
        space_(problem.size(), monitor.team()),
        certifier_(problem, Trust::all_cuts, monitor),
        here_(problem.start()),
        trial_(here_),
        patience_(Space::patience(problem.size())) {
    if (!method.f_star) {
      refuse("method '", method.name, "' needs f_star, the optimal value. Without it, use 'ralg'.");
    }
    problem.keep_cuts(Cuts::ample(problem.size()));
  }

  void run() override {
    for (judge(); monitor_.proceed(); judge()) {
      space_.prepare(monitor_);
      step();
      aim();
      problem_.record(monitor_.best_value() - f_star_);
    }
  }

  void checkpoint(Archive& archive) override {
    archive("point", here_.x);
    space_.checkpoint(archive);
  }

  void transfer(Fields& fields) override {
    fields(warm_, begun_, h_, full_step_, first_step_, way_, exploded_, restarts_, restart_mark_,
           certifier_, mark_, idle_, patience_, here_.g, here_.f, space_);
  }

  void start_warm() override { warm_ = std::isfinite(problem_.best().f); }

 private:
  void begin() {
    if (!warm_ || !problem_.evaluate(here_)) {
      problem_.begin(here_);
      space_.reset();
    }
    warm_ = false;
    way_ = 0;
    exploded_ = explosion;
    mark_ = infinity;
    aim();
    first_step_ = std::isfinite(h_) ? std::max(first_step_, h_) : first_step_;
    monitor_.set_residual(monitor_.best_value() - f_star_);
    begun_ = true;
  }

  /// A shorter step keeps every cut valid, so one that leaves the domain is tried again.
  void step() {
    for (;; h_ /= 2) {
      combine(1, here_.x, -h_, space_.direction(), trial_.x);
      if (problem_.evaluate(trial_)) break;
      if (!(h_ > 1e-30 * full_step_)) {
        monitor_.halt(Status::not_finite,
                      "Every step leads to a value or a gradient that is not finite. This is the "
                      "best point before that.");
      }
    }
    std::swap(here_, trial_);
    way_ = std::hypot(way_, h_);
  }

  void aim() {
    certifier_.see(here_);
    h_ = full_step_ = space_.aim(here_.g, gamma_ * (here_.f - f_star_));
    const double excess = problem_.best().f - f_star_;
    idle_ = excess < 0.99 * mark_ ? 0 : idle_ + 1;
    if (idle_ == 0) mark_ = excess;
  }

  void judge() {
    do {
      if (!begun_) begin();
      if (reached()) return finish_at_target();
      begun_ = !problem_.update_penalty_for_target(f_star_) && !suspect_target();
    } while (!begun_);
  }

  [[nodiscard]] bool reached() const {
    if (!problem_.incumbent().of_answer.met) return false;
    const double excess = monitor_.best_value() - f_star_;
    if (excess <= tolerances_.target_tol.value_or(0)) return true;
    if (!(tolerances_.tol > 0)) return false;
    if (excess <= *tolerances_.tol * std::abs(f_star_)) return true;
    if (idle_ > 0 && idle_ % 16 != 0) return false;  // The rest takes passes over vectors.
    const Accuracy accuracy = certifier_.accuracy(problem_.best().g.cwiseAbs(), 0);
    return excess <= accuracy.allowed &&
           accuracy.allowed <=
               *tolerances_.tol * (std::abs(problem_.start().f) + problem_.start().magnitude());
  }

  /// Below a target that is too low, x drifts out until rounding makes up the difference.
  void finish_at_target() {
    constexpr double three_digits = 1e-3;
    const double scale = std::max(std::abs(f_star_), three_digits * (problem_.start().f - f_star_));
    if (tolerances_.tol && scale > 0 &&
        epsilon * problem_.best().magnitude() > three_digits * scale) {
      monitor_.finish(Status::stalled,
                      "The value has reached f_star, but at an x so large that rounding may have "
                      "done it. f_star may be too low, or the data far from centred.");
    } else {
      monitor_.finish(Status::target_reached, "The value has reached f_star.");
    }
  }

  /// Asks the cuts whether f* is too low, when there is a sign of it. Returns whether the method
  /// should begin again.
  ///
  /// If some point reaches f*, each step takes h² from the square of the distance to it in the
  /// variables B⁻¹x. So that distance is at least √Σh², which soon explodes in amsg2p when f* is
  /// too low. Polyak's steps merely circle the minimum. Neither is a proof, since the distance has
  /// units.
  bool suspect_target() {
    const double usual_distance = first_step_ + norm(problem_.best().x) + norm(problem_.start().x);
    const double way = std::hypot(way_, h_);
    const bool spent = h_ <= 0 || !std::isfinite(h_) || way > 1e150 || !space_.sound();
    if (!spent && way < exploded_ * usual_distance && idle_ < patience_) return false;
    if (certifier_.rules_out(f_star_)) {
      monitor_.finish(Status::target_unreachable,
                      "The cuts show that no point reaches f_star, if the objective is convex. Use "
                      "method 'bundle' to find the optimal value.");
      return false;
    }
    if (idle_ >= patience_) patience_ *= 2;
    if (way >= exploded_ * usual_distance) exploded_ *= explosion;
    if (!spent) return false;
    const double excess = problem_.best().f - f_star_;
    restarts_ = excess < 0.5 * restart_mark_ ? 0 : restarts_ + 1;
    restart_mark_ = excess;
    if (restarts_ < 3) return true;
    monitor_.finish(
        Status::stalled,
        "The steps no longer bring f nearer to f_star. It may be too low or within the rounding of "
        "f, or gamma may be too large. Use method 'bundle' to find the optimal value.");
    return false;
  }

  Problem& problem_;
  Monitor& monitor_;
  Tolerances tolerances_;
  double f_star_;
  double gamma_;
  Space space_;
  Certifier certifier_;
  Point here_;
  Point trial_;
  bool warm_ = false;
  bool begun_ = false;
  double h_ = 0;
  double full_step_ = 0;  // h before any halving.
  double first_step_ = 0;
  double way_ = 0;               // √Σh².
  double exploded_ = explosion;  // The way, in usual distances, at which the cuts are next asked.
  // The restarts in a row that have not halved f − f*, and that at the last one.
  int restarts_ = 0;
  double restart_mark_ = infinity;
  // f − f* when it last fell by a hundredth, and the iterations since.
  double mark_ = infinity;
  std::int64_t idle_ = 0;
  std::int64_t patience_;
};

void check_target(const auto& method) {
  if (method.f_star) require_finite("f_star", *method.f_star);
  require("gamma", method.gamma, "at least 1", [](double v) { return v >= 1; });
}

}  // namespace

void Amsg2p::check() const { check_target(*this); }
void Polyak::check() const { check_target(*this); }

std::unique_ptr<Solver> make_solver(const Amsg2p& method, Problem& problem, Monitor& monitor) {
  return std::make_unique<KnownOptimum<EllipsoidalSpace>>(method, problem, monitor);
}

std::unique_ptr<Solver> make_solver(const Polyak& method, Problem& problem, Monitor& monitor) {
  return std::make_unique<KnownOptimum<PlainSpace>>(method, problem, monitor);
}

}  // namespace ravine
