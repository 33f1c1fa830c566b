// S. Burer and R. Monteiro's method for min ½tr(AY) over Y ⪰ 0 with a unit diagonal: Y = XXᵀ, for
// an X with few columns. A descent comes to rest, and its multipliers give the dual matrix. Either
// that proves the minimum, or it has a negative eigenvalue. A small one means that the descent must
// go further, and a large one that X needs more columns.

#include "relaxation/low_rank.hpp"

#include <algorithm>
#include <cmath>

#include "base/checks.hpp"
#include "base/machine.hpp"
#include "descent/curvature.hpp"
#include "descent/spheres_descent.hpp"
#include "proof/frames.hpp"
#include "relaxation/dual_matrix.hpp"
#include "relaxation/row_gradients.hpp"

#include "run/tolerances.hpp"

namespace ravine {
namespace {

class LowRankSearch {
 public:
  LowRankSearch(UnitQuadratic& quadratic, Index k, Stepper* stepper, Monitor& monitor)
      : quadratic_(quadratic),
        n_(quadratic.size() / static_cast<Index>(quadratic.matrix().field())),
        k_(k),
        monitor_(monitor),
        tolerances_(monitor.controls(), {.xtol = true, .gtol = true}),
        dual_(quadratic, monitor),
        weights_(dual_.diagonal()),
        own_stepper_(stepper == nullptr ? make_row_gradients(n_, weights_) : nullptr),
        stepper_(stepper == nullptr ? *own_stepper_ : *stepper) {}

  Findings run(const Vector& start) {
    monitor_.catch_halt([&] {
      begin_at(start);
      if (quadratic_.b_norm() == 0) return search();
      descend(descent_->iterate, stepper_, Saddles::leave);
      descent_->update_multipliers();
    });
    return {.row_multipliers = {multipliers_.begin(), multipliers_.end()}};
  }

 private:
  void search() {
    // The gap is about as large as the relative residual, and a proof that fails is wasted.
    double margin = 0.25;
    double last_residual = infinity;
    while (true) {
      const Verdict rest = descend_tentatively(descent_->iterate, stepper_, margin);
      descent_->update_multipliers();
      if (monitor_.finished() && monitor_.verdict().status != Status::iteration_limit) return;
      dual_.set_multipliers(multipliers_);
      const double delta = allowed_delta();
      if (!monitor_.finished()) bound_ = dual_.bound(delta);
      if (!monitor_.finished() && std::isfinite(bound_))
        return conclude({Status::converged, "Rounding leaves the gap open."});

      // Short of a minimum, X's own columns give eigenvalues as low as the residual is long.
      const double residual = descent_->iterate.here().residual;
      const double telling = std::max(delta, 3 * residual);
      const auto lowest = dual_.eigenvalue_below(dual_.can_prove() ? telling : delta);
      const bool goes_on = !monitor_.finished();
      if (goes_on && lowest && *lowest < -telling) {
        last_residual = infinity;
        stepper_.forget();
        if (widen() || leave_saddle(descent_->iterate)) continue;
      } else if (goes_on && tolerances_.tol && (lowest || dual_.can_prove()) &&
                 residual < last_residual / 2) {
        last_residual = residual;
        margin /= 8;
        continue;
      }
      return give_up(rest, lowest, delta);
    }
  }

  void begin_at(const Vector& start) {
    constexpr double vectors = 40;  // With the pairs that L-BFGS keeps.
    require_memory(vectors * 8 * static_cast<double>(start.size()),
                   text("A descent for n = ", n_, " and k = ", start.size() / quadratic_.size()),
                   "Give a smaller k.");
    descent_.emplace(smooth(), n_, start, multipliers_, monitor_);
    weights_ = RowWeights(dual_.diagonal());
    if (own_stepper_) return;
    descent_->iterate.preconditioner = [this](const Vector& v, Vector& pv) {
      descent_->spheres.combine_rows(weights_.at(descent_->iterate.here()), v, Vector::Zero(n_), v,
                                     pv);
    };
  }

  Differentiable smooth() {
    return {[this](const Vector& x, Vector& gradient) {
              quadratic_.multiply_by_rows(x, gradient);
              const double value = 0.5 * dot(x, gradient);
              if (!std::isfinite(value)) quadratic_.halt_not_finite();
              if (quadratic_.b_norm() == 0) return value;
              gradient += quadratic_.b();
              return value + dot(x, quadratic_.b());
            },
            [this](const Vector& /*x*/, const Vector& v, Vector& hv) {
              quadratic_.multiply_by_rows(v, hv);
            }};
  }

  /// Doubles the columns, if k allows. The descent enlarges whatever in the new ones lowers f.
  bool widen() {
    constexpr double nudge = 0.1;  // The length that the new columns give a row.
    const Vector& x = descent_->iterate.here().x;
    const Index rows = quadratic_.size();
    const Index width = x.size() / rows;
    if (width == k_) return false;
    const Index added = std::min(width, k_ - width);
    Vector wide = widened(x, rows, width + added);
    wide.reshaped(width + added, rows).bottomRows(added) =
        nudge * std::sqrt(static_cast<double>(n_)) *
        monitor_.random().direction(added * rows).reshaped(added, rows);
    descent_->iterate.poll_if_slow();
    descent_->spheres.normalize_rows(wide);
    begin_at(wide);
    return true;
  }

  [[nodiscard]] double half_n() const { return static_cast<double>(n_) / 2; }
  [[nodiscard]] double tol() const { return tolerances_.tol.value_or(default_tol); }

  [[nodiscard]] proof::Gap gap() const {
    return proof::gap_on_spheres(bound_, half_n() * dual_.noise(), monitor_);
  }

  [[nodiscard]] double allowed_delta() {
    constexpr double share = 0.9;  // The rest of the gap is for the rounding of Σμᵢ.
    dual_.can_prove();             // It learns an operator's diagonal, on which the noise depends.
    return (share * gap().allowed(tol()) - gap().rounding) / half_n();
  }

  void conclude(Verdict claim) {
    proof::conclude_on_spheres(gap(), tol(), std::move(claim), monitor_);
  }

  /// Ends with the best bound that a few factorisations give.
  void give_up(const Verdict& rest, std::optional<double> lowest, double delta) {
    constexpr double beyond = 1.1;  // The probe's eigenvalue is right to that.
    if (dual_.can_prove()) {
      delta = lowest ? -beyond * *lowest : 2 * delta;
      while (std::isfinite(delta) && std::isinf(bound_ = dual_.bound(delta))) delta *= 2;
    }
    if (!rest.success()) return conclude(rest);
    const Index generic = generic_rank(n_, quadratic_.matrix().field());
    const std::string advice =
        !lowest && !dual_.can_prove() ? "A probe found no eigenvalue of A + diag(μ) that leaves a "
                                        "gap, which is no proof. A is too large to factorise."
        : lowest && k_ < generic
            ? text("A gap is left, which k = ", generic, " generically closes.")
            : "A gap is left at this tolerance.";
    conclude({Status::converged, text("The descent has come to rest. ", advice)});
  }

  UnitQuadratic& quadratic_;
  Index n_;
  Index k_;
  Monitor& monitor_;
  Tolerances tolerances_;
  DualMatrix dual_;
  RowWeights weights_;
  std::unique_ptr<Stepper> own_stepper_;
  Stepper& stepper_;
  std::optional<SpheresDescent> descent_;
  Vector multipliers_;
  double bound_ = -infinity;
};

}  // namespace

Index generic_rank(Index n, Field field) {
  Index k = 1;
  while ((field == Field::real ? k * (k + 1) / 2 : k * k) <= n && k < n) ++k;
  return k;
}

// The minima of random and of mesh-like graphs have at most about a third of the generic rank, and
// the cost of a step goes with the columns. The sweeps take four at a time.
Index first_rank(Index n, Field field, Index k) {
  return std::min(k, (generic_rank(n, field) / 3 + 7) / 4 * 4);
}

Vector widened(VectorIn x, Index rows, Index k) {
  const Index width = x.size() / rows;
  Vector wide;
  make_room(wide, rows * k);
  wide.setZero();
  for (Index i = 0; i < rows; ++i) std::copy_n(x.data() + i * width, width, wide.data() + i * k);
  return wide;
}

Findings solve_low_rank(UnitQuadratic& quadratic, const Vector& start, Index k, Stepper* stepper,
                        Monitor& monitor) {
  return LowRankSearch(quadratic, k, stepper, monitor).run(start);
}

}  // namespace ravine
