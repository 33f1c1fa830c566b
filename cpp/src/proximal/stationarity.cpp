#include "proximal/stationarity.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "proof/gap.hpp"

namespace ravine::proximal {
namespace {

/// The roundings of its terms within which an entry counts as zero,
constexpr double usual_roundings = 4;
/// and the same where no step makes progress, since a long sum carries more than its terms show.
constexpr double most_roundings = 256;

}  // namespace

void Stationarity::begin(const Point& start) {
  start_sizes_ = start.x.cwiseAbs();
  start_length_ = start.length;
  nearby_length_ = norm(start_sizes_.cwiseMin(1));
  longest_gradient_ = start.gradient_norm;
}

void Stationarity::see(const Point& trial, const Secant& way) {
  longest_gradient_ = std::max(longest_gradient_, trial.gradient_norm);
  const double rate = way.y_length / way.s_length;
  if (!std::isnormal(rate)) return;
  secants_ = {rate, secants_[0], secants_[1]};
  flattest_ = std::min(flattest_, rate);
  steepest_ = std::max(steepest_, rate);
}

// The least of several secants, since one may have come down from a far steeper place.
void Stationarity::arrive(const Point& point) {
  problem_.kinks().residual(point.x, point.g, r_);
  r_norm_ = norm(r_);
  range_ = std::max(point.length, nearby_length_);
  const double rate = secants_.back() > 0 ? std::ranges::min(secants_) : secants_.front();
  scale_ = std::min(longest_gradient_, point.gradient_norm + rate * range_);
  terms_are_fresh_ = false;
}

// A start far out must not excuse the answer, so its sizes count only up to 1.
Vector Stationarity::nearby_sizes(const Point& point, double share) const {
  return point.x.cwiseAbs().cwiseMax(share * start_sizes_.cwiseMin(1));
}

Vector Stationarity::sizes(const Point& point) const {
  const Eigen::ArrayXd own = nearby_sizes(point);
  const Eigen::ArrayXd units =
      model_.units().size() > 0 ? model_.units() : Vector::Ones(own.size());
  const auto count = static_cast<double>((own > 0).count());
  return (own > 0).select(own, units * (count > 0 ? (own / units).sum() / count : 1));
}

Vector Stationarity::significant(const Point& point, double roundings) const {
  Vector terms = point.g.cwiseAbs() + std::abs(point.mu) * point.x.cwiseAbs();
  if (terms_.of_gradient.size() > 0) terms += terms_.of_gradient;
  return (r_.cwiseAbs() - roundings * monitor_.precision() * terms).cwiseMax(0);
}

double Stationarity::size_of_value(const Point& point) const {
  if (problem_.on_sphere()) return std::abs(point.mu) + point.g.cwiseAbs().dot(point.x.cwiseAbs());
  const Vector sizes = nearby_sizes(point);
  return std::min(std::abs(point.value()),
                  point.g.cwiseAbs().dot(sizes) + model_.least_variation(sizes));
}

bool Stationarity::passes(const Point& point, double tol, double roundings) const {
  const Vector r = significant(point, roundings);
  if (!(norm(r) <= tol * scale_)) return false;
  if (r.isZero(0)) return true;
  const double size = size_of_value(point);
  if (!(r.dot(point.x.cwiseAbs().cwiseMax(start_sizes_)) <= tol * size)) return false;
  return model_.most_worth(r, nearby_sizes(point)) <= tol * size;
}

void Stationarity::measure_terms(const Point& point) {
  constexpr double share = 8;  // Measuring takes about one evaluation in that many, at most.
  if (terms_are_fresh_) return;
  const std::int64_t before = monitor_.evaluations();
  terms_ = terms_at(problem_, point, point.x.cwiseAbs(), monitor_);
  excuse_vanished(point, monitor_.precision());
  terms_are_fresh_ = true;
  const auto spent = static_cast<double>(monitor_.evaluations() - before);
  next_measurement_ = static_cast<std::int64_t>(
      static_cast<double>(before) + std::max(share * spent, static_cast<double>(before) / share));
}

// A variable that tends to 0 never meets its own rounding. Its entry alone is therefore held to the
// rounding of a share of its size at the start. That share is itself a rounding while the value
// falls, and 1 afterwards, since the other variables' rounding may keep it from going so far.
void Stationarity::excuse_vanished(const Point& point, double share) {
  const Eigen::ArrayXd sizes = nearby_sizes(point, share);
  const Eigen::ArrayX<bool> vanished =
      point.x.array().abs() < most_roundings * monitor_.precision() * sizes && r_.array() != 0;
  if (!vanished.any()) return;
  const Terms wider = terms_at(problem_, point, vanished.select(sizes, 0), monitor_);
  terms_.of_gradient += vanished.select(wider.of_gradient, 0);
}

bool Stationarity::holds(const Point& point, double tol) {
  const double terms = point.gradient_norm + std::ranges::max(secants_) * range_;
  const bool near_rounding = r_norm_ <= most_roundings * monitor_.precision() * terms;
  if (r_norm_ > tol * scale_ && !near_rounding) return false;
  const bool passed = passes(point, tol, usual_roundings);
  if (passed && terms_.of_gradient.size() == 0) return true;
  if (!passed && (!near_rounding || monitor_.evaluations() < next_measurement_)) return false;
  measure_terms(point);
  if (passes(point, tol, usual_roundings)) return true;
  const bool falls = point.value() < std::exchange(measured_value_, point.value());
  if (problem_.on_sphere() || (falls && std::abs(point.value()) > allowed_error(point, 0)))
    return false;
  excuse_vanished(point, 1);
  return passes(point, tol, usual_roundings);
}

bool Stationarity::holds_at_last(const Point& point, double tol) {
  measure_terms(point);
  if (passes(point, tol, most_roundings)) return true;
  if (problem_.on_sphere()) return false;
  excuse_vanished(point, 1);
  const Vector left = significant(point, most_roundings);
  terms_.of_gradient +=
      constant_terms(problem_, point, scattered(left, monitor_), flattest_, monitor_);
  return passes(point, tol, most_roundings);
}

bool Stationarity::is_lost_in_rounding(const Point& point, double fall) {
  constexpr double growth = 4;  // Within this, x has the scale that the user gave it.
  if (point.length <= growth * start_length_) return false;
  const double rounding = usual_roundings * monitor_.precision();
  const double allowed = proof::doubtful_share * fall;
  if (rounding * steepest_ * range_ * range_ <= allowed) return false;
  measure_terms(point);
  return rounding * dot(terms_.of_gradient, point.x.cwiseAbs()) > allowed;
}

bool Stationarity::rests_on_rounding(const Point& point) const {
  if (!terms_are_fresh_ || std::abs(point.value()) <= allowed_error(point, 0)) return false;
  // Along a direction of the usual curvature, a slope costs the square of its share of the value.
  return usual_roundings * monitor_.precision() * terms_.of_gradient.dot(point.x.cwiseAbs()) >
         std::sqrt(std::sqrt(monitor_.precision())) * std::abs(point.value());
}

double Stationarity::allowed_error(const Point& point, double tol) const {
  constexpr double margin = 16;  // The noise was seen in a few probes only.
  const double rounding = most_roundings * monitor_.precision();
  const Vector sizes = nearby_sizes(point, monitor_.precision());
  const double terms = std::abs(point.f) + std::abs(point.h) + point.g.cwiseAbs().dot(sizes);
  return tol * std::abs(point.value()) +
         margin * (terms_.value_noise + monitor_.precision() * terms) +
         rounding * (rounding * terms_.of_gradient.dot(sizes));
}

}  // namespace ravine::proximal
