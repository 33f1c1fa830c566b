#include "objectives/pencil_factors.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "objectives/shift_invert.hpp"

namespace ravine {

bool PencilFactors::prepare(double cost) {
  Operators wanted{&pencil_.a()};
  if (pencil_.metric() != nullptr && pencil_.stored()) wanted.push_back(pencil_.metric());
  if (factors_ && wanted == matrices_) return true;
  matrices_ = std::move(wanted);
  factors_ = factorization_for(monitor_, matrices_, cost);
  if (factors_) rounding_ = std::max(rounding_of(*factors_, pencil_.size()), monitor_.precision());
  return factors_ != nullptr;
}

bool PencilFactors::prove_metric(double solves) {
  constexpr double trifle = 2e7;  // About a hundredth of a second.
  constexpr double share = 0.1;
  if (pencil_.metric_is_dominant()) return true;
  if (cost().factorize > std::max(trifle, share * solves * cost().solve)) return false;
  at_work_ = false;
  if (!is_semidefinite(*factors_, *pencil_.metric(), Eigen::Vector2d(0, pencil_.metric_factor()),
                       pencil_.masses(), monitor_))
    Pencil::refuse_indefinite_metric();
  return true;
}

Vector PencilFactors::magnitudes(double shift) const {
  const Eigen::ArrayXd sizes = pencil_.curvatures() + std::abs(shift) * pencil_.masses();
  return (sizes > 0).select(sizes, epsilon * pencil_.typical() * pencil_.masses());
}

double PencilFactors::blur(VectorIn x, double shift) const {
  return rounding_ * x.cwiseAbs2().dot(magnitudes(shift));
}

/// Returns the number of negative eigenvalues under the constraints.
std::optional<Index> PencilFactors::factorize(double shift, Vector diagonal, Index most_negative) {
  at_work_ = false;
  Vector weights = Vector::Constant(std::ssize(matrices_), -shift * pencil_.metric_factor());
  weights[0] = pencil_.a_factor();
  if (matrices_.size() == 1) diagonal -= shift * pencil_.masses();
  const auto negative = factors_->factorize_indefinite(weights, diagonal, most_negative);
  if (!negative) return std::nullopt;
  const auto removed = constrained_.update(*factors_, pencil_.normals());
  return removed ? std::optional(*negative - *removed) : std::nullopt;
}

bool PencilFactors::try_below(double shift) {
  if (!(shift < too_high_)) return false;
  if (factorize(shift, Vector::Zero(pencil_.size()), 0)) {
    // A singular matrix may factorise by luck. A solve then shows a direction within rounding.
    const Vector roots = magnitudes(shift).cwiseSqrt();
    const Vector v = Random(0).direction(pencil_.size());
    const Vector x = roots.cwiseProduct(factors_->solve(roots.cwiseProduct(v)));
    at_work_ = dot(v, x) >= rounding_ * dot(x, x) && x.allFinite();
  }
  (at_work_ ? pole_ : too_high_) = shift;
  return at_work_;
}

bool PencilFactors::place_below() {
  // Beside the typical ratio, this is below most first eigenvalues that are not zero, and well
  // above the rounding of those that are.
  constexpr double slight = 1e-10;
  const Eigen::ArrayXd masses = pencil_.masses();
  const Eigen::ArrayXd diagonal = pencil_.a_factor() * pencil_.a().diagonal();
  too_high_ = std::min(too_high_, (masses > 0).select(diagonal / masses, infinity).minCoeff());
  if (((masses == 0) && (diagonal <= 0)).any()) return false;
  // Beyond this, A is lost in the rounding of σM.
  const double furthest =
      (masses > 0).select(pencil_.curvatures().array() / masses, pencil_.typical()).maxCoeff() /
      epsilon;
  const double base = std::min(too_high_, 0.0);
  // Failures are dear, so the steps are long. The search moves a σ that is too far back.
  constexpr double stride = 100;
  double step = std::max(-base / 2, slight * pencil_.typical());
  while (!try_below(base - step)) {
    step = step < -base ? 4 * step : stride * step;
    if (!(step < std::max(furthest, pencil_.typical() / epsilon))) return false;
  }
  return true;
}

bool PencilFactors::move_up(double wanted) {
  if (try_below(wanted) || try_below((too_high_ + pole_) / 2)) return true;
  restore();
  return false;
}

Matrix PencilFactors::correction(const Matrix& b, const Matrix& x) const {
  const Matrix image = pencil_.a().times(pencil_.a_factor(), x, monitor_.team());
  return constrained_.solve(*factors_, pencil_.normals(),
                            b - image + pole_ * pencil_.times_metric(x));
}

// There is no pivoting, so a solve is tried. Its error comes from small pivots, which refinement
// mends, or from a σ on an eigenvalue.
bool PencilFactors::try_near(double shift) {
  constexpr double worst_error = 1e-4;
  constexpr double enough = 1e-11;
  if (!factorize(shift, Vector::Zero(pencil_.size()), pencil_.size())) return false;
  pole_ = shift;
  const Vector sizes = magnitudes(shift);
  const Vector roots = sizes.cwiseSqrt();
  const Matrix b = roots.cwiseProduct(Random(0).direction(pencil_.size()));
  const Matrix x = constrained_.solve(*factors_, pencil_.normals(), b);
  solve_error_ = norm(roots.cwiseProduct(correction(b, x))) / norm(roots.cwiseProduct(x));
  if (!(solve_error_ <= worst_error)) return false;
  const bool grown = (epsilon * factors_->row_squares().array() > enough * sizes.array()).any();
  refinements_ = 0;
  while (grown && std::pow(solve_error_, refinements_ + 1) > enough) ++refinements_;
  return at_work_ = true;
}

bool PencilFactors::place_near(double wanted) {
  std::vector<double> offsets{0};
  for (const double share : {1e-6, 1e-3}) offsets.push_back(share * std::abs(wanted));
  for (const double share : {1e-10, 1e-7, 1e-4, 1e-2}) offsets.push_back(share * pencil_.typical());
  std::ranges::sort(offsets);
  offsets.erase(std::ranges::unique(offsets).begin(), offsets.end());
  return std::ranges::any_of(offsets, [&](double offset) { return try_near(wanted - offset); });
}

void PencilFactors::restore() {
  if (!at_work_)
    at_work_ = factorize(pole_, Vector::Zero(pencil_.size()), pencil_.size()).has_value();
}

Matrix PencilFactors::solve(const Matrix& b) const {
  Matrix x = constrained_.solve(*factors_, pencil_.normals(), b);
  for (int step = 0; step < refinements_; ++step) x += correction(b, x);
  return x;
}

Vector PencilFactors::energies(const Matrix& b) const {
  if (pencil_.normals().cols() == 0) return factors_->solve_lower(b).colwise().squaredNorm();
  return solve(b).cwiseProduct(b).colwise().sum().cwiseAbs();
}

// A small pivot enlarges the rounding in a few rows only. The next try allows for it in those.
std::optional<Index> PencilFactors::count_below(double level, Side side, double growth) {
  constexpr int attempts = 4;
  constexpr double headroom = 4;
  Vector allowance = growth * magnitudes(level);
  for (int attempt = 0; attempt < attempts; ++attempt) {
    const auto count =
        factorize(level, static_cast<double>(side) * rounding_ * allowance, pencil_.size());
    if (!count) {
      allowance *= headroom;
      continue;
    }
    const Vector squares = factors_->row_squares();
    if (!squares.allFinite()) break;
    if ((squares.array() <= allowance.array()).all()) return count;
    allowance = allowance.cwiseMax(headroom * squares);
  }
  return std::nullopt;
}

}  // namespace ravine
