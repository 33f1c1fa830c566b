#include "nonsmooth/dilation/r_algorithm.hpp"

#include <algorithm>
#include <utility>

#include "base/checks.hpp"
#include "linalg/operators/operator.hpp"

namespace ravine {

namespace {

/// Of the terms that make up p, below which it is rounding.
constexpr double least_share = 1e-13;

}  // namespace

void RAlgorithm::check() const {
  require("alpha", alpha, "above 1 and at most 1e15", [](double v) { return v > 1 && v <= 1e15; });
  require_positive("h0", h0);
  require("q1", q1, "above 0 and at most 1", [](double v) { return v > 0 && v <= 1; });
  require("q2", q2, "at least 1", [](double v) { return v >= 1; });
  require("nh", nh, "at least 1", [](auto v) { return v >= 1; });
  require("memory", memory, "at least 2", [](auto v) { return v >= 2; });
  if (memory && !safeguards) {
    refuse("memory needs safeguards, since the published method keeps its whole matrix.");
  }
}

std::optional<Index> limited_memory(const RAlgorithm& method, Index n) {
  return method.memory && *method.memory < n ? method.memory : std::nullopt;
}

DilatedSpace::DilatedSpace(const RAlgorithm& method, Index n, Team& team)
    : beta_(1 / method.alpha.value_or(2)),

      transform_(limited_memory(method, n) ? make_limited_transform(n, method.memory.value_or(n))
                                           : make_triangular_transform(n, 1, team)),
      p_(transform_->carried(0)),
      u_(transform_->zero()),
      xi_(u_) {
  units_ = rows_ = d_ = Vector::Ones(n);
}

void DilatedSpace::reset(const Vector& g) {
  transform_->reset();
  rows_.setOnes();
  transform_->round_trip(in_units(g), p_);
  aim();
}

bool DilatedSpace::resume(const Vector& g) {
  rows_ = transform_->measure_rows();
  transform_->round_trip(in_units(g), p_);
  return aim();
}

void DilatedSpace::checkpoint(Archive& archive) {
  if (archive.reading()) has_units_ = archive.has("B.units");
  if (has_units_) archive("B.units", units_);
  transform_->checkpoint(archive);
}

void DilatedSpace::set_units(const Vector& diagonal) {
  has_units_ = diagonal.size() > 0;
  if (has_units_) units_ = diagonal;
}

Eigen::Map<const Vector> DilatedSpace::in_units(const Vector& g) {
  if (has_units_) scaled_ = g.cwiseProduct(units_);
  return {has_units_ ? scaled_.data() : g.data(), g.size()};
}

void DilatedSpace::prepare(const Vector& g, Monitor& monitor) {
  if (!transform_->prepare(monitor)) return;
  transform_->round_trip(in_units(g), p_);
  aim();
}

// With u = Bᵀg, ξ lies along u − p.
bool DilatedSpace::dilate(const Vector& g) {
  transform_->round_trip(in_units(g), u_);
  const double length = xi_.set_unit(1, u_, -1, p_);
  if (length < 1e-305 || !std::isfinite(length)) return false;
  std::swap(p_, u_);
  return contract();
}

bool DilatedSpace::dilate_coordinate(Index j, const Vector& g) {
  transform_->round_trip(in_units(g), p_);
  transform_->round_trip(Vector::Unit(g.size(), j), xi_);
  return xi_.normalize() > 1e-150 && contract();
}

bool DilatedSpace::contract() {
  transform_->stretch(xi_, beta_);
  return aim();
}

// p is the sum of B's rows, each times an entry of g. Comparing it with those terms, and not with
// ‖B‖‖g‖, lets the variables differ in scale by more than 1/ε. Dilations only shorten the rows, so
// they need measuring only when the old lengths fail the test.
bool DilatedSpace::resolves(const Vector& g, double& magnification) {
  if (slope_ / size_of_terms(g) > least_share) return true;
  rows_ = transform_->measure_rows();
  if (!(slope_ / size_of_terms(g) > 4 * least_share)) return false;
  const double factor = normalizer(rows_.maxCoeff());
  if (!transform_->scale(factor)) return false;
  rows_ *= factor;
  magnification *= factor;
  return aim();
}

double DilatedSpace::size_of_terms(const Vector& g) {
  terms_ = in_units(g).cwiseProduct(rows_);
  return norm(terms_);
}

bool DilatedSpace::aim() {
  slope_ = norm(p_.u);
  combine(1 / slope_, p_.image(), 0, p_.image(), d_);
  if (has_units_) d_.array() *= units_.array();
  stride_ = norm(d_);
  return stride_ > 0 && stride_ < infinity;
}

}  // namespace ravine
