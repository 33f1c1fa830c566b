#include "quadrics/intersection.hpp"

#include <algorithm>
#include <cmath>

#include "linalg/operators/operator.hpp"
#include "objectives/expansion.hpp"

namespace ravine {
namespace {

/// The shortest step that cancels the values to first order.
Vector least_change(Residuals r) {
  for (Index i = 0; i < r.values.size(); ++i) {
    const double length = norm(r.gradients.col(i));
    if (length == 0) continue;
    r.gradients.col(i) /= length;
    r.values[i] /= length;
  }
  const Spectrum gram = decompose(transpose_times(r.gradients, r.gradients));
  const Vector parts = transpose_times(gram.vectors, r.values);
  const Vector scaled = (gram.values.array() > 1e-14 * gram.values.maxCoeff())
                            .select(parts.cwiseQuotient(gram.values), 0);
  return times(r.gradients, times(gram.vectors, scaled));
}

double size_of_terms(const Quadratic& q, const Vector& x, double slope) {
  return dot(q.a().internal().diagonal().cwiseAbs().cwiseProduct(x), x) +
         dot(as_vector(q.b()).cwiseAbs(), x.cwiseAbs()) + std::abs(q.c()) + slope * norm(x);
}

}  // namespace

Intersection::Intersection(const std::vector<Quadratic>& quadrics, const Vector& point, double tol,
                           Monitor& monitor)
    : quadrics_(quadrics), point_(point), monitor_(monitor), leeway_(std::max(1.0, 1e12 * tol)) {
  measure_at_point();
  if (100 * reach_ < norm(point)) {
    for (const Quadratic& q : quadrics) {
      if (auto expansion = expand_about(q, point, monitor)) expansions_.push_back(*expansion);
    }
    if (expansions_.size() < quadrics.size()) expansions_.clear();
    measure_at_point();
  }
  if (reach_ == 0) reach_ = 1;
  for (Index i = 0; i < slopes_.size(); ++i) {
    slopes_[i] += reach_ * quadrics[i].a().internal().bounds().largest;
  }
  home_.sizes += reach_ * slopes_;
  consider(point, 0);
}

void Intersection::measure_at_point() {
  home_ = residuals(point_);
  if (!home_.sizes.allFinite()) {
    monitor_.halt(Status::not_finite, "A quadric overflows at the point. Change the units of x.");
  }
  slopes_.resize(home_.values.size());
  reach_ = 0;
  for (Index i = 0; i < slopes_.size(); ++i) {
    slopes_[i] = norm(home_.gradients.col(i));
    const double curvature = quadrics_[i].a().internal().bounds().largest;
    const double value = std::abs(home_.values[i]);
    const double slope = slopes_[i] + std::sqrt(value) * std::sqrt(curvature);
    if (slope > 0) reach_ = std::max(reach_, value / slope);
  }
}

Residuals Intersection::residuals(const Vector& x) {
  monitor_.count_evaluations();
  const Index count = std::ssize(quadrics_);
  Residuals found{Vector(count), Matrix(x.size(), count), Vector(count)};
  const Vector y = x - point_;
  for (Index i = 0; i < count; ++i) {
    auto gradient = found.gradients.col(i);
    found.values[i] = quadrics_[i](as_span(x), as_span(gradient));
    double size = size_of_terms(quadrics_[i], x, norm(gradient));
    if (!expansions_.empty()) {
      if (const double local = size_of_terms(expansions_[i], y, norm(gradient)); local < size) {
        found.values[i] = expansions_[i](as_span(y), as_span(gradient));
        size = std::min(size, leeway_ * local + norm(gradient) * norm(x));
      }
    }
    found.sizes[i] = size += 1e-8 * norm(gradient) * norm(point_);
    // Quadrics that only approach each other come within rounding, if one goes far enough.
    const bool too_far = home_.sizes.size() > 0 && !(size <= 1e6 * home_.sizes[i]);
    const double relative = found.values[i] == 0 ? 0 : std::abs(found.values[i]) / size;
    found.worst = std::max(found.worst, too_far || !std::isfinite(size) ? 1 : relative);
  }
  return found;
}

bool Intersection::consider(Vector x, int steps) {
  constexpr double on_the_quadrics = 64 * epsilon;
  Residuals now = residuals(x);
  Residuals last = now;
  for (Vector next = x; steps > 0 && now.worst > 4 * epsilon && last.sizes.allFinite(); --steps) {
    last = residuals(next -= least_change(last));
    if (last.worst < now.worst) {
      x = next;
      now = last;
    } else if (now.worst <= on_the_quadrics) {
      break;
    }
  }
  const bool on = now.worst <= on_the_quadrics;
  const double distance = 0.5 * (x - point_).squaredNorm();
  const double violation =
      on ? now.worst : (now.values.array().abs() / (home_.sizes.array() + 1e-300)).maxCoeff();
  if (on ? !met_ || distance < monitor_.best_value() : !met_ && violation < violation_) {
    monitor_.set_answer(x, distance);
    monitor_.set_residual(violation_ = violation);
    met_ = on;
  }
  return on;
}

}  // namespace ravine
