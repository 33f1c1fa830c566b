#include "objectives/cylinder.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "base/checks.hpp"
#include "linalg/operators/compensated.hpp"
#include "linalg/operators/entrywise.hpp"
#include "linalg/operators/gram.hpp"
#include "objectives/shift_invert.hpp"

namespace ravine {
namespace {

void require_entries(bool stored) {
  if (stored) return;
  refuse(
      "metric must be positive definite, but it is singular to rounding. A semidefinite one "
      "serves only to minimise a convex function whose entries are given, so pass both as "
      "matrices.");
}

std::unique_ptr<Factorization> required_factors(Monitor& monitor, const Operators& matrices) {
  auto factors = factorization_for(monitor, matrices, days_of_work);
  if (factors) return factors;
  throw OutOfMemory(
      text("The factor that a semidefinite metric needs for n = ", matrices[0]->size(),
           " does not fit in memory. Add a small multiple of I to metric."));
}

/// A power of four, so that its root is exact too.
double squared_normalizer(const Vector& diagonal) {
  return std::pow(normalizer(std::sqrt(diagonal.cwiseAbs().maxCoeff())), 2);
}

}  // namespace

Cylinder::Cylinder(const Geometry& geometry, Monitor& monitor)
    : metric_(*geometry.metric), monitor_(monitor), poll_([&monitor] { monitor.poll(); }) {
  metric_factor_ = squared_normalizer(metric_.diagonal());
  masses_ = metric_factor_ * metric_.diagonal();
  if (!is_semidefinite(*required_factors(monitor, {&metric_}), metric_,
                       Vector::Constant(1, metric_factor_), masses_, monitor)) {
    refuse(
        "metric must be positive definite or semidefinite, but it has an eigenvalue that is "
        "negative or not finite. For a limit on ‖Lx‖, pass L.T @ L.");
  }
  if (geometry.orthogonal_to != nullptr)
    refuse("metric must be positive definite with orthogonal_to, but it is singular to rounding.");
}

Cylinder::Cylinder(const Quadratic& objective, bool maximize, const Geometry& geometry,
                   double radius, Monitor& monitor)
    : Cylinder(geometry, monitor) {
  const Operator& a = objective.a().internal();
  require_entries(a.kind() != Operator::Kind::product);
  a.require_unchanged();
  a_factor_ = (maximize ? -1 : 1) * squared_normalizer(a.diagonal());
  b_ = as_vector(objective.b());
  choose_units(radius, Scale(a_factor_).abs() * b_.cwiseAbs().maxCoeff());
  monitor.units().offset = objective.c();
  for (double& entry : b_) entry = (Scale(a_factor_) / monitor.units().length).times(entry);
  monitor.set_answer(Vector::Zero(size()), 0, 0);
  prepare(a);
  if (!is_semidefinite(*factors_, a, Eigen::Vector2d(a_factor_, 0), curvatures_, monitor)) {
    refuse("metric must be positive definite unless the quadratic is ",
           maximize ? "concave" : "convex",
           ", but it is singular to rounding. Add a small multiple of I to it.");
  }
}

Cylinder::Cylinder(const LeastSquares& objective, const Geometry& geometry, double radius,
                   Monitor& monitor)
    : Cylinder(geometry, monitor) {
  design_ = &objective.internal();
  require_entries(design_->stored != nullptr);
  design_->require_unchanged();
  gram_ = stored_gram(*design_);
  a_factor_ = squared_normalizer(gram_->diagonal());
  if (!gram_->diagonal().allFinite() || !std::isnormal(a_factor_))
    refuse("A.T @ A, which a semidefinite metric needs, is out of range. Rescale A.");
  design_factor_ = std::sqrt(a_factor_);
  b_ = as_vector(objective.b());
  choose_units(radius, Scale(design_factor_) * b_.cwiseAbs().maxCoeff());
  for (double& entry : b_) entry = (Scale(design_factor_) / monitor.units().length).times(entry);
  monitor.set_answer(Vector::Zero(size()), b_.squaredNorm() / 2, 0);
  prepare(*gram_);
  rounding_ += rounding(std::min(design_->rows, 2 * static_cast<Index>(design_->entries) / size()));
}

void Cylinder::choose_units(double radius, Scale length) {
  constexpr double extreme = 1e300;
  if (b_.isZero(0)) length = Scale(radius) * std::sqrt(metric_factor_);
  const double unit = std::clamp(length.power_of_two().times(1), 1 / extreme, extreme);
  monitor_.units() = {.length = unit, .value = Scale(unit) * unit / a_factor_};
  radius_ = (Scale(std::sqrt(metric_factor_)) / unit).times(radius);
}

void Cylinder::prepare(const Operator& a) {
  a_ = &a;
  curvatures_ = a_factor_ * a.diagonal();
  factors_ = required_factors(monitor_, {a_, &metric_});
  rounding_ = rounding_of(*factors_, size());
}

Cylinder::Point Cylinder::at(Vector x) {
  Point point{std::move(x), {}, 0, {}, 0, 0};
  point.weighted = metric_factor_ * compensated_product(metric_, point.x, poll_);
  CompensatedSum sum;
  for (Index i = 0; i < size(); ++i) sum.add(point.x[i], point.weighted[i]);
  point.square = sum.value();
  is_fit() ? measure_fit(point) : measure_quadratic(point);
  return point;
}

void Cylinder::measure_fit(Point& point) {
  monitor_.count_evaluations(2);
  const Vector misfit = design_factor_ * design_->times(point.x) - b_;
  point.gradient = design_factor_ * design_->transpose_times(misfit);
  point.value = misfit.squaredNorm() / 2;
  const Vector terms = design_factor_ * mapped_product(design_->stored->view(), false,
                                                       point.x.cwiseAbs(), magnitude);
  const auto row = static_cast<Index>(design_->entries) / design_->rows;
  const Vector errors = monitor_.product_rounding(row) * (terms + b_.cwiseAbs());
  point.rounding = dot(errors, misfit.cwiseAbs() + errors);
}

void Cylinder::measure_quadratic(Point& point) {
  monitor_.count_evaluations();
  const Vector image = a_factor_ * compensated_product(*a_, point.x, poll_);
  point.gradient = image + b_;
  point.value = dot(point.x, image) / 2 + dot(point.x, b_);
  point.rounding = rounding(size()) * dot(point.x.cwiseAbs(), image.cwiseAbs() + b_.cwiseAbs());
}

// Rounding the entries of x moves it too, so the margin grows until that leaves it inside.
Cylinder::Point Cylinder::feasible(Point point) {
  double margin = 0;
  while (point.square > (1 + rounding(size())) * radius_ * radius_) {
    point = at(std::max(1 - margin, 0.0) * radius_ / std::sqrt(point.square) * point.x);
    margin = 4 * margin + epsilon;
  }
  return point;
}

double Cylinder::scale(const Point& point, double multiplier) const {
  return (curvatures_ + multiplier * masses_).maxCoeff() * norm(point.x) + norm(b_);
}

Vector Cylinder::times_metric(const Vector& x) const {
  return metric_.times(metric_factor_, x, monitor_.team());
}

double Cylinder::balanced_shift() const {
  std::vector<double> ratios;
  for (Index i = 0; i < size(); ++i) {
    if (const double ratio = curvatures_[i] / masses_[i]; std::isnormal(ratio))
      ratios.push_back(ratio);
  }
  if (ratios.empty()) return 1;
  const auto middle = ratios.begin() + std::ssize(ratios) / 2;
  std::ranges::nth_element(ratios, middle);
  return *middle;
}

bool Cylinder::factorize(double shift) {
  shift_ = shift;
  definite_ = false;
  definite_ = factors_->factorize(Eigen::Vector2d(a_factor_, shift * metric_factor_),
                                  -rounding_ * (curvatures_ + shift * masses_));
  return definite_;
}

Vector Cylinder::solve(const Vector& b) {
  monitor_.count_evaluations();
  return factors_->solve(b);
}

}  // namespace ravine
