#include "nonsmooth/r_algorithm.hpp"

#include "base/checks.hpp"
#include "linalg/lapack.hpp"
#include "linalg/operator.hpp"

namespace ravine {

namespace {

/// Of the terms that make up p, below which it is rounding.
constexpr double least_share = 1e-13;

}  // namespace

void RAlgorithm::check() const {
  require("alpha", alpha, "above 1", [](double v) { return v > 1; });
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

const char* published_test(const Tests& tests, const Point& point, double covered) {
  const double length = norm(point.g);
  if (length == 0) return "The subgradient is zero.";
  if (tests.gtol && length < *tests.gtol) return "The subgradient is shorter than gtol.";
  if (tests.xtol && covered < *tests.xtol) return "The last search was shorter than xtol.";
  return nullptr;
}

DilatedSpace::DilatedSpace(const RAlgorithm& method, Index n, Team& team)
    : beta_(1 / method.alpha.value_or(2)),
      limited_(limited_memory(method, n).has_value()),
      transform_(n, team, limited_memory(method, n)),
      kept_(Vector::Zero(limited_memory(method, n).value_or(0))) {
  units_ = rows_ = p_ = bp_ = d_ = u_ = bu_ = Vector::Ones(n);
}

void DilatedSpace::reset(const Vector& g) {
  transform_.reset();
  rows_.setOnes();
  undilated_ = marked_ = 1;
  kept_.setConstant(beta_);
  p_ = bp_ = in_units(g);
  aim();
}

void DilatedSpace::set_units(const Vector& diagonal) {
  has_units_ = diagonal.size() > 0;
  if (has_units_) units_ = diagonal;
}

Eigen::Map<const Vector> DilatedSpace::in_units(const Vector& g) {
  if (has_units_) scaled_ = g.cwiseProduct(units_);
  return {has_units_ ? scaled_.data() : g.data(), g.size()};
}

// With u = Bᵀg, ξ lies along u − p.
bool DilatedSpace::dilate(const Vector& g) {
  transform_.round_trip(in_units(g).data(), u_.data(), bu_.data());
  const double length = unit_combination(1, u_, -1, p_, xi_);
  if (length < 1e-305 || !std::isfinite(length)) return false;
  combine(1 / length, bu_, -1 / length, bp_, b_xi_);
  return contract(g, u_, bu_);
}

bool DilatedSpace::dilate_coordinate(Index j, const Vector& g) {
  transform_.round_trip(in_units(g).data(), p_.data(), bp_.data());
  terms_ = Vector::Unit(g.size(), j);
  transform_.round_trip(terms_.data(), u_.data(), bu_.data());
  const double length = unit_combination(1, u_, 0, u_, xi_);
  if (!(length > 1e-150)) return false;
  combine(1 / length, bu_, 0, bu_, b_xi_);
  return contract(g, p_, bp_);
}

// B ← B + (β − 1)(Bξ)ξᵀ, and p and Bp for the new B, from u = Bᵀg and Bu for the old.
bool DilatedSpace::contract(const Vector& g, const Vector& u, const Vector& bu) {
  const double along = dot(xi_, u);
  combine(1, u, (beta_ - 1) * along, xi_, p_);
  combine(1, bu, (beta_ * beta_ - 1) * along, b_xi_, bp_);
  transform_.update(beta_ - 1, b_xi_.data(), xi_.data());
  if (transform_.full()) compress(g);
  return aim();
}

// Halves a full memory. Each update, with its factor β, has taken vvᵀ from BBᵀ, where v is its
// column of L times √((1 + β)/(1 − β)). So the leading singular vectors of those v are the
// directions that B contracts most, which are the ones across lasting kinks. B begins again with
// them alone.
void DilatedSpace::compress(const Vector& g) {
  const Columns<const double> stored = transform_.updates();
  const Eigen::Map<const Matrix, 0, Eigen::OuterStride<>> left(
      stored.data, stored.rows, stored.count, Eigen::OuterStride<>(stored.step));
  const Vector weights = ((1 + kept_.array()) / (1 - kept_.array())).sqrt();
  const Spectrum spectrum =
      decompose(weights.asDiagonal() * transpose_times(left, left) * weights.asDiagonal());
  const Index count = stored.count / 2;
  const Matrix directions = times(left, weights.asDiagonal() * spectrum.vectors.rightCols(count));
  transform_.reset();
  kept_.setConstant(beta_);
  for (Index k = 0, slot = 0; k < count; ++k) {
    const double loss = spectrum.values.tail(count)[k];
    if (!(loss > 1e-3)) continue;
    // Each fades a little, so that a kink that is left behind does not block the way for ever.
    const double factor = std::pow(std::max(1 - loss, 1e-12), 0.5 * 0.9);
    xi_ = directions.col(k).normalized();
    transform_.update(factor - 1, xi_.data(), xi_.data());
    kept_[slot++] = factor;
  }
  transform_.round_trip(in_units(g).data(), p_.data(), bp_.data());
}

// p is the sum of B's rows, each times an entry of g. Comparing it with those terms, and not with
// ‖B‖‖g‖, lets the variables differ in scale by more than 1/ε. Dilations only shorten the rows, so
// they need measuring only when the old lengths fail the test.
bool DilatedSpace::resolves(const Vector& g, double& magnification) {
  if (slope_ / size_of_terms(g) > least_share) return true;
  transform_.measure_rows(rows_.data());
  if (limited_ || !(slope_ / size_of_terms(g) > 4 * least_share)) return false;
  const double factor = normalizer(rows_.maxCoeff());
  transform_.scale(factor);
  rows_ *= factor;
  marked_ *= factor;
  undilated_ = std::min(undilated_ * factor, 1e100);
  p_ *= factor;
  bp_ *= factor * factor;
  magnification *= factor;
  return aim();
}

void DilatedSpace::mark(Monitor& monitor) {
  marked_ = limited_ ? infinity : longest_axis(true, monitor).length;
}

// A window of dilations about halves an axis that takes part in them.
bool DilatedSpace::hides_a_slope(const Vector& steepest, Monitor& monitor) {
  transform_.measure_rows(rows_.data());
  const double rounding = least_share * size_of_terms(steepest);
  const auto hides = [&](const Axis& axis, double before) {
    return axis.length > 0.7 * before && axis.slope > rounding;
  };
  if (hides(longest_axis(false, monitor), undilated_)) return true;
  return !limited_ && hides(longest_axis(true, monitor), marked_);
}

// By the power method from p. Rounding brings in the axes that were never dilated even where f is
// flat along them, so to see past them each step also applies I − BBᵀ.
DilatedSpace::Axis DilatedSpace::longest_axis(bool dilated, Monitor& monitor) {
  constexpr int steps = 20;
  Vector axis = bp_;
  for (int step = 0; step < steps; ++step) {
    monitor.poll();
    normalize(axis);
    if (dilated) {
      transform_.peek(axis.data(), u_.data(), bu_.data());
      add_multiple(axis, -1 / undilated_ / undilated_, bu_);
      normalize(axis);
    }
    transform_.peek(axis.data(), u_.data(), bu_.data());
    axis = bu_;
  }
  const double length = normalize(u_);
  return {length, std::abs(dot(u_, p_))};
}

double DilatedSpace::size_of_terms(const Vector& g) {
  terms_ = in_units(g).cwiseProduct(rows_);
  return norm(terms_);
}

bool DilatedSpace::aim() {
  slope_ = norm(p_);
  combine(1 / slope_, bp_, 0, bp_, d_);
  if (has_units_) d_.array() *= units_.array();
  stride_ = norm(d_);
  return stride_ > 0 && stride_ < infinity;
}

}  // namespace ravine
