#include "quadrics/intersection.hpp"

#include <algorithm>
#include <cmath>

#include "linalg/operators/operator.hpp"
#include "linalg/operators/weighted_sum.hpp"
#include "objectives/expansion.hpp"

namespace ravine {
namespace {

/// Beside the largest, an eigenvalue of this size is rounding.
constexpr double negligible_eigenvalue = 1e-14;

/// A coordinate that should be zero is placed only to this share of the rounding in the others.
/// That excuses only a quadric through the origin, all of whose terms may vanish.
constexpr double placing = 1e-8;

/// What rounding x can do to a value, in units of ε.
double size_of_slope(VectorIn gradient, const Vector& x) {
  return dot(gradient.cwiseAbs(), x.cwiseAbs());
}

double size_of_terms(const Quadratic& q, const Vector& x, VectorIn gradient) {
  return dot(q.a().internal().diagonal().cwiseAbs().cwiseProduct(x), x) +
         dot(as_vector(q.b()).cwiseAbs(), x.cwiseAbs()) + std::abs(q.c()) +
         size_of_slope(gradient, x);
}

}  // namespace

Matrix pseudo_inverse(Matrix columns) {
  Vector factors(columns.cols());
  for (Index i = 0; i < factors.size(); ++i) {
    const double length = norm(columns.col(i));
    factors[i] = std::isnormal(length) ? 1 / length : 0;
    columns.col(i) = columns.col(i).array().isFinite().select(factors[i] * columns.col(i), 0);
  }
  const Spectrum gram = decompose(transpose_times(columns, columns));
  const Vector inverses = (gram.values.array() > negligible_eigenvalue * gram.values.maxCoeff())
                              .select(gram.values.cwiseInverse(), 0);
  return times(factors.asDiagonal() * gram.vectors * inverses.asDiagonal(),
               times(columns, gram.vectors).transpose());
}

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
    double size = size_of_terms(quadrics_[i], x, gradient);
    if (!expansions_.empty()) {
      if (const double local = size_of_terms(expansions_[i], y, gradient); local < size) {
        found.values[i] = expansions_[i](as_span(y), as_span(gradient));
        size = std::min(size, leeway_ * local + size_of_slope(gradient, x));
      }
    }
    if (quadrics_[i].c() == 0) size += placing * norm(gradient) * (norm(x) + norm(point_));
    found.sizes[i] = size;
    // Quadrics that only approach each other come within rounding, if one goes far enough.
    const bool too_far = home_.sizes.size() > 0 && !(size <= 1e6 * home_.sizes[i]);
    const double relative = found.values[i] == 0 ? 0 : std::abs(found.values[i]) / size;
    found.worst = std::max(found.worst, too_far || !std::isfinite(size) ? 1 : relative);
  }
  return found;
}

void Intersection::adopt_frame() {
  const Poll poll = [&] { monitor_.poll(); };
  Matrix metric = negligible_eigenvalue * Matrix::Identity(point_.size(), point_.size());
  for (const Quadratic& q : quadrics_) {
    const Operator& a = q.a().internal();
    if (!std::isnormal(a.bounds().largest)) continue;
    const Spectrum spectrum = decompose(to_dense(a) / a.bounds().largest, poll);
    metric += times(spectrum.vectors * spectrum.values.cwiseAbs().asDiagonal(),
                    spectrum.vectors.transpose());
    monitor_.poll();
  }
  const Spectrum axes = decompose(metric, poll);
  frame_ = axes.vectors *
           axes.values.cwiseMax(negligible_eigenvalue).cwiseSqrt().cwiseInverse().asDiagonal();
}

// The shortest step that cancels the values to first order.
Vector Intersection::least_change(const Residuals& r) const {
  if (frame_.size() == 0) return transpose_times(pseudo_inverse(r.gradients), r.values);
  return times(frame_,
               transpose_times(pseudo_inverse(transpose_times(frame_, r.gradients)), r.values));
}

double Intersection::blur_at(const Residuals& r) const {
  double largest = 0;
  for (Index i = 0; i < r.values.size(); ++i) {
    const double noise = epsilon * r.sizes[i];
    const double slope = norm(r.gradients.col(i)) +
                         std::sqrt(noise) * std::sqrt(quadrics_[i].a().internal().bounds().largest);
    if (slope > 0) largest = std::max(largest, noise / slope);
  }
  return largest;
}

double Intersection::rounding() const {
  const Vector x = monitor_.best_point();
  return norm(x - point_) * blur_ +
         epsilon * dot((x - point_).cwiseAbs(), x.cwiseAbs() + (x - point_).cwiseAbs());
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
    blur_ = blur_at(now);
    largest_value_ = now.values.lpNorm<Eigen::Infinity>();
    met_ = on;
  }
  return on;
}

}  // namespace ravine
