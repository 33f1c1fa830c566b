// N. Z. Shor's r-algorithm, in P. I. Stetsyuk's form ralgb5.
//
// It takes subgradient steps in the variables B⁻¹x, and after each search dilates that space along
// the difference of two subgradients. Keeping p = Bᵀg and Bp up to date leaves one pass over B in
// each iteration, for u = Bᵀg⁺ and Bu.

#include "nonsmooth/r_algorithm.hpp"

#include "base/checks.hpp"
#include "base/machine.hpp"
#include "kernels/transform.hpp"
#include "run/tests.hpp"

namespace ravine {
namespace {

constexpr int longest_search = 500;

class RAlgorithmRun {
 public:
  RAlgorithmRun(Oracle& oracle, Vector x, const RAlgorithm& method, Monitor& monitor)
      : oracle_(oracle),
        monitor_(monitor),
        beta_(1 / method.alpha.value_or(2)),
        q1_(method.q1.value_or(1)),
        q2_(method.q2.value_or(1.2)),
        nh_(method.nh.value_or(3)),
        h_(method.h0.value_or(1)),
        transform_(x.size(), monitor.team()),
        x_(std::move(x)),
        u_(x_.size()),
        bu_(x_.size()) {
    const Tests tests(monitor.controls(), {.xtol = true, .gtol = true});
    const double usual = 100 * tests.tol.value_or(0);  // The published 1e-6 for the default tol.
    xtol_ = tests.xtol.value_or(usual);
    gtol_ = tests.gtol.value_or(usual);
  }

  void run() {
    evaluate();
    p_ = bp_ = g_;
    while (monitor_.proceed()) {
      const double covered = search();
      if (covered < xtol_)
        monitor_.finish(Status::converged, "The last search was shorter than xtol.");
      if (!monitor_.finished()) dilate();
      monitor_.record(x_, f_, covered);
    }
  }

 private:
  void evaluate() {
    f_ = oracle_(x_, g_);
    const double length = norm(g_);
    if (length < gtol_ || length == 0) {
      monitor_.finish(Status::converged, "The subgradient is shorter than gtol.");
    }
  }

  /// Steps along −d = −Bp/‖p‖ until f stops falling, and returns the length covered.
  double search() {
    combine(1 / norm(p_), bp_, 0, bp_, d_);
    const double length = norm(d_);
    if (!(length > 0 && length < infinity)) stall();
    double covered = 0;
    int steps = 0;
    do {
      if (++steps > longest_search) {
        monitor_.halt(
            Status::unbounded,
            "A search took over 500 steps: f is unbounded below, or h0 is far too small.");
      }
      add_multiple(x_, -h_, d_);
      covered += h_ * length;
      evaluate();
      if (steps % nh_ == 0) h_ *= q2_;
    } while (!monitor_.finished() && dot(d_, g_) > 0);
    if (steps == 1) h_ *= q1_;
    return covered;
  }

  /// B ← B + (β − 1)(Bξ)ξᵀ for ξ along u − p, and p and Bp for the new B.
  void dilate() {
    transform_.round_trip(g_.data(), u_.data(), bu_.data());
    const double length = unit_combination(1, u_, -1, p_, xi_);
    if (!(length > 1e-300)) stall();
    combine(1 / length, bu_, -1 / length, bp_, b_xi_);
    const double along = dot(xi_, u_);
    combine(1, u_, (beta_ - 1) * along, xi_, p_);
    combine(1, bu_, (beta_ * beta_ - 1) * along, b_xi_, bp_);
    transform_.update(beta_ - 1, b_xi_.data(), xi_.data());
  }

  [[noreturn]] void stall() {
    monitor_.halt(Status::stalled, "The space is dilated to the limit of double precision.");
  }

  Oracle& oracle_;
  Monitor& monitor_;
  double beta_;
  double q1_;
  double q2_;
  std::int64_t nh_;
  double h_;
  double xtol_;
  double gtol_;
  Transform transform_;
  double f_ = 0;
  Vector x_, g_, d_, p_, bp_, u_, bu_, xi_, b_xi_;
};

}  // namespace

void RAlgorithm::check() const {
  require("alpha", alpha, "above 1", [](double v) { return v > 1; });
  require_positive("h0", h0);
  require("q1", q1, "above 0 and at most 1", [](double v) { return v > 0 && v <= 1; });
  require("q2", q2, "at least 1", [](double v) { return v >= 1; });
  require("nh", nh, "at least 1", [](auto v) { return v >= 1; });
}

void solve_r_algorithm(Oracle& oracle, Vector x, const RAlgorithm& method, Monitor& monitor) {
  monitor.draft().method = RAlgorithm::name;
  require_memory(Transform::bytes(x.size()), text("The r-algorithm's matrix for n = ", x.size()),
                 "Use fewer variables.");
  RAlgorithmRun(oracle, std::move(x), method, monitor).run();
}

}  // namespace ravine
