#include "minimax/search.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "qp/simplex_programme.hpp"
#include "run/tolerances.hpp"

namespace ravine {
namespace {

/// With no ray to check, f must fall to this many times the size of its terms at the start.
constexpr double vast_fall = 1e12;

/// Weights that give each piece's matrix, or an affine piece's slope, the same share.
Vector balanced_weights(const Pieces& pieces) {
  const Vector sizes =
      (pieces.magnitudes().array() > 0).select(pieces.magnitudes(), pieces.slopes());
  const Vector weights = (sizes.array() > 0).select(sizes.cwiseMax(1e-30).cwiseInverse(), 1);
  return weights / weights.sum();
}

}  // namespace

Stationarity stationarity(const Pieces& pieces, const Evaluation& point, const Poll& poll) {
  const Vector slacks = point.f - point.values.array();
  const Vector slopes = pieces.slopes() + norm(point.x) * pieces.magnitudes();
  Stationarity found{Vector::Unit(pieces.count(), point.top)};
  // The sizes depend on the weights, so the programme is solved again with those of its solution.
  for (int pass = 0; pass < 2; ++pass) {
    const double slope = dot(slopes, found.weights);
    if (slope == 0) return {found.weights, pass == 0 ? 0 : found.residual};
    const double size = std::max(dot(point.sizes, found.weights) + slope * norm(point.x), 1e-100);
    found.weights =
        solve_on_simplex(point.gradients / slope, -slacks / size, found.weights, poll).weights;
    found.residual =
        norm(times(point.gradients, found.weights)) / slope + dot(slacks, found.weights) / size;
  }
  return found;
}

Search::Search(Terms terms, VectorView start, Monitor& run)
    : monitor(run),
      pieces(std::move(terms), run),
      poll([&run] { run.poll(); }),
      tol(run.controls().tol.value_or(default_tol)),
      weights_(balanced_weights(pieces)) {
  const Vector origin = Vector::Zero(pieces.size());
  monitor.set_answer(origin, pieces.c().maxCoeff());
  if (!start.empty()) evaluate(as_vector(start) / monitor.units().length);
  if (!(best_.f < 1e100)) evaluate(origin);  // Squares of such values would overflow.
  if (std::isinf(best_.f)) {
    monitor.halt(Status::not_finite, "The terms overflow. Change the units of x.");
  }
  start_size_ = std::max(1.0, best_.sizes.maxCoeff());
}

HessianSystem& Search::system() {
  if (!system_) {
    system_ =
        make_hessian_system(pieces.matrices(), pieces.size(), pieces.count(), monitor.team(), poll);
  }
  return *system_;
}

Evaluation Search::evaluate(const Vector& x) {
  Evaluation point = pieces.at(x);
  if (std::isfinite(point.f) && (std::isinf(best_.f) || at_most(point) <= at_most(best_))) {
    keep(point);
  }
  return point;
}

// Rounding shrinks with x, so a descent to the origin would otherwise never end.
bool Search::snap_to_origin(Evaluation& point, double& farthest) {
  farthest = std::max(farthest, norm(point.x));
  if (norm(point.x) >= 1e-8 * farthest || pieces.c().maxCoeff() >= point.f) return false;
  point = evaluate(0 * point.x);
  return true;
}

void Search::keep(const Evaluation& point) {
  best_ = point;
  monitor.set_answer(point.x, point.f);
  if (refutes(bound_, weights_)) bound_ = {Bound::Kind::sloped};
}

// A bound takes slopes and curvatures near rounding for zero. The weighted mean of the pieces at
// the best point shows when they were not.
bool Search::refutes(const Bound& bound, const Vector& weights) const {
  return dot(best_.values, weights) + rounding_margin * dot(best_.noise, weights) < bound.value;
}

Bound Search::prove(const Vector& weights) {
  Bound found = proof::bound_by_weights(pieces, system(), weights);
  Vector used = weights;
  if (found.descent.size() > 0) try_ray(found.descent);
  if (found.kind == Bound::Kind::sloped || found.kind == Bound::Kind::semidefinite) {
    // A weight that should be zero tilts the flat directions, however small it is.
    Vector pruned = (weights.array() > 1e-12 * weights.maxCoeff()).select(weights, 0);
    if (pruned != weights) {
      Bound other = proof::bound_by_weights(pieces, system(), pruned /= pruned.sum());
      if (other.value >= found.value - epsilon * pieces.c().cwiseAbs().maxCoeff()) {
        found = std::move(other);
        used = std::move(pruned);
      }
    }
  }
  if (refutes(found, used)) found = {Bound::Kind::sloped};
  // Of two bounds that differ by rounding, the later has the more accurate weights.
  const bool better = std::isinf(bound_.value) && std::isinf(found.value)
                          ? found.estimate > bound_.estimate
                          : found.value >= bound_.value - 2 * bound_.noise;
  if (better) {
    bound_ = found;
    weights_ = std::move(used);
  }
  try_origin();
  return found;
}

// If the minimum is 0 at the origin, no point nearby has a gap that is small beside its own terms.
void Search::try_origin() {
  const double at_origin = pieces.c().maxCoeff();
  if (at_origin == 0 && bound_.value == 0 && !best_.x.isZero(0)) {
    return keep(pieces.at(Vector::Zero(pieces.size())));
  }
  if (!(at_origin < best_.f)) return;
  if (norm(best_.x) < 1e-6 || at_origin - bound_.estimate <= tol * std::abs(at_origin)) {
    evaluate(Vector::Zero(pieces.size()));
  }
}

double Search::residual() const {
  const double gap = std::max(best_.f - bound_.estimate, 0.0);
  return gap == 0 ? 0 : gap / std::max(scale(weights_), best_.rounding(weights_));
}

Gap Search::gap(const Evaluation& point) const {
  return {point.f, std::isinf(bound_.value) ? bound_.estimate : bound_.value,
          point.rounding(weights_)};
}

bool Search::strayed() const {
  const double rounding = best_.rounding(weights_);
  return rounding_margin * rounding > tol * std::abs(best_.f) &&
         rounding > proof::stray_rounding * bound_.noise;
}

bool Search::closed() const {
  const Gap found = gap(best_);
  const Standing standing = found.standing(tol);
  if (standing == Standing::within_tol) return true;
  // The bound is lowered by its own rounding, so about half the margin is the least to be had.
  return standing != Standing::open && !strayed() &&
         found.uncertainty() <= rounding_margin / 2 * found.rounding;
}

void Search::try_ray(const Vector& direction) {
  if (std::isfinite(bound_.value)) return;
  Vector ray = direction;
  if (!ray.allFinite() || normalize(ray) == 0) return;
  // An entry that should be zero would make the pieces turn up in the end.
  constexpr double residue = 1e-13;
  const Eigen::ArrayXd bends =
      pieces.diagonal_sizes(Vector::Ones(pieces.count())).cwiseSqrt().cwiseProduct(ray).cwiseAbs();
  ray = (bends > 0 && bends < residue * bends.maxCoeff()).select(0, ray);
  if (!proof::conclude_by_ray(pieces, ray, monitor)) return;
  ray_ = std::move(ray);
  throw Halt();
}

void Search::check_fall(const Vector& weights) {
  if (std::isfinite(bound_.value) ||
      best_.f + proof::clear_fall * best_.excess > -vast_fall * start_size_)
    return;
  if (std::isfinite(prove(weights).value)) return;
  monitor.halt(
      Status::diverged,
      "The objective fell to 1e12 times the size of its terms at the start, and no weights "
      "were found that bound it. It may fall without limit along a curve. Add bounds.");
}

void Search::report(const Stationarity& found) {
  weights_ = found.weights;
  monitor.set_residual(found.residual);
}

Findings Search::findings() {
  proof::publish(bound_, monitor);
  Findings found{.weights = {weights_.begin(), weights_.end()}, .ray = {ray_.begin(), ray_.end()}};
  const std::vector<Index> ties = proof::tied_pieces(best_, tol * std::abs(best_.f));
  for (Index i = 0; i < pieces.count(); ++i) {
    if (std::ranges::binary_search(ties, i) || (monitor.verdict().success() && weights_[i] > 0)) {
      found.active.push_back(i);
    }
  }
  return found;
}

}  // namespace ravine
