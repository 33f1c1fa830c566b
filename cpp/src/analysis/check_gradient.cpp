// Along a coordinate, a derivative lies between the slopes of the chords to the two sides of x, as
// long as f bends one way there. So does any subgradient at a kink. No one step suits every
// function, so an entry is tried on a ladder of steps.

#include <algorithm>
#include <cmath>
#include <vector>

#include "base/checks.hpp"
#include "linalg/vectors.hpp"
#include "ravine/analysis.hpp"

namespace ravine {
namespace {

/// What the two chords of one step say about an entry.
struct Chords {
  double low;
  double high;
  double noise;

  [[nodiscard]] double mean() const { return (low + high) / 2; }
  [[nodiscard]] double width() const { return high - low + 2 * noise; }
  [[nodiscard]] double distance(const Chords& other) const {
    return std::abs(low - other.low) + std::abs(high - other.high);
  }
  [[nodiscard]] double miss(double entry) const {
    return std::max({low - entry, entry - high, 0.0});
  }
};

/// Richardson's extrapolation of each side's slope to a step of zero. A kink at x stays in it.
std::vector<Chords> extrapolated(const std::vector<Chords>& ladder, double ratio) {
  std::vector<Chords> limits;
  for (std::size_t k = 1; k < ladder.size(); ++k) {
    const double low = (ratio * ladder[k].low - ladder[k - 1].low) / (ratio - 1);
    const double high = (ratio * ladder[k].high - ladder[k - 1].high) / (ratio - 1);
    limits.push_back({std::min(low, high), std::max(low, high), ladder[k].noise});
  }
  return limits;
}

class GradientChecker {
 public:
  GradientChecker(const Function& function, VectorView x, double precision)
      : function_(function),
        precision_(std::max(precision, epsilon)),
        x_(as_vector(x)),
        gradient_(Vector::Zero(x_.size())),
        spare_(x_.size()) {
    value_ = function(as_span(x_), as_span(gradient_));
    require_finite("the value at x", value_);
    const double typical = norm(x_) / std::sqrt(static_cast<double>(x_.size()));
    typical_ = typical > 0 ? typical : 1;
    const Eigen::ArrayXd terms = gradient_.cwiseProduct(x_).cwiseAbs();
    rounding_ = std::max(16 * epsilon, 2 * precision_) *
                (std::abs(value_) + terms.isFinite().select(terms, 0.0).sum());
    // An entry may be what is left of terms as large as the largest.
    gradient_rounding_ =
        4 * precision_ *
        gradient_.array().isFinite().select(gradient_.array().abs(), 0.0).maxCoeff();
  }

  GradientCheck check(Index i) {
    const double entry = gradient_[i];
    const double usual_step = std::max(1e-6, std::sqrt(precision_));
    if (!std::isfinite(entry)) return {false, i, infinity, entry, chords(i, usual_step).mean()};
    const auto verdict = [&](const Chords& slopes, double doubt) {
      const double miss = slopes.miss(entry);
      return GradientCheck{miss <= doubt + 1e-7 * std::abs(entry) + gradient_rounding_, i, miss,
                           entry, slopes.mean()};
    };
    const Chords usual = chords(i, usual_step);
    GradientCheck found = verdict(usual, usual.noise);
    if (found.ok && usual.width() <= 1e-4 * std::abs(entry))
      return found;  // Most entries end here.

    // The steps' ratio is irrational, so that values rounded to few digits do not agree by chance.
    // With fewer digits, the steps that serve lie closer together.
    const double ratio = std::exp(precision_ > epsilon ? 1 : 2);
    std::vector<Chords> ladder;
    for (int rung = 1; rung <= 12; ++rung) {
      const Chords next = chords(i, std::pow(ratio, -rung));
      // f has stopped changing only because the step is below its precision.
      if (next.low == 0 && next.high == 0 && !ladder.empty() && ladder.back().mean() != 0) break;
      if (std::isfinite(next.width())) ladder.push_back(next);
    }
    // Coarse values leave no step that is clear of both rounding and curvature, so the curvature is
    // taken out as well.
    std::vector<std::vector<Chords>> ladders{ladder};
    if (precision_ > epsilon) ladders.push_back(extrapolated(ladder, ratio));
    // The verdict is that of the step which agrees best with its neighbours. Curvature upsets the
    // longer ones and rounding the shorter, each by the ratio from one rung to the next.
    found.ok = true;
    double least_doubt = infinity;
    for (const std::vector<Chords>& rungs : ladders) {
      for (std::size_t k = 2; k + 1 < rungs.size(); ++k) {
        const auto drift = [&](std::size_t j) { return rungs[j].distance(rungs[j - 1]); };
        const double doubt =
            std::max({drift(k - 1) / ratio, drift(k), drift(k + 1) / ratio}) + rungs[k].noise;
        if (doubt < least_doubt) {
          least_doubt = doubt;
          found = verdict(rungs[k], 3 * doubt);
        }
      }
    }
    return found;
  }

 private:
  /// Where f is not finite, the chords are infinitely far apart.
  Chords chords(Index i, double relative_step) {
    const double centre = x_[i];
    const double step = relative_step * std::max(std::abs(centre), typical_);
    const auto slope = [&](double side) {
      x_[i] = centre + side * step;
      const double chord = (function_(as_span(x_), as_span(spare_)) - value_) / (x_[i] - centre);
      x_[i] = centre;
      return std::isfinite(chord) ? chord : side * infinity;
    };
    const double left = slope(-1);
    const double right = slope(1);
    return {std::min(left, right), std::max(left, right), rounding_ / step};
  }

  const Function& function_;
  double precision_;
  double gradient_rounding_ = 0;
  Vector x_;
  Vector gradient_;
  Vector spare_;
  double value_ = 0;
  double typical_ = 1;
  double rounding_ = 0;  // Of a difference of two values.
};

}  // namespace

GradientCheck check_gradient(const Function& function, VectorView x) {
  return check_gradient(function, x, epsilon);
}

GradientCheck check_gradient(const Function& function, VectorView x, double precision) {
  require_not_negative("precision", precision);
  require_callable(function);
  require_point("x", x);
  GradientChecker checker(function, x, precision);
  GradientCheck worst = checker.check(0);
  for (Index i = 1; i < std::ssize(x); ++i) {
    const GradientCheck next = checker.check(i);
    if (std::pair(!next.ok, next.error) > std::pair(!worst.ok, worst.error)) worst = next;
  }
  return worst;
}

}  // namespace ravine
