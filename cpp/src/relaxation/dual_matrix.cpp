#include "relaxation/dual_matrix.hpp"

#include <cmath>

#include "linalg/factor/policy.hpp"
#include "linalg/krylov/curvature_probe.hpp"
#include "proof/frames.hpp"

namespace ravine {

DualMatrix::DualMatrix(UnitQuadratic& quadratic, Monitor& monitor)
    : quadratic_(quadratic),
      monitor_(monitor),
      parts_(static_cast<Index>(quadratic.matrix().field())),
      diagonal_(Vector::Zero(quadratic.size())) {
  if (quadratic.matrix().kind() != Operator::Kind::product) {
    diagonal_ = quadratic.factor() * quadratic.matrix().diagonal();
  }
}

void DualMatrix::set_multipliers(const Vector& multipliers) {
  shift_ = multipliers.transpose().replicate(parts_, 1).reshaped();
}

Vector DualMatrix::diagonal() const {
  return diagonal_(Eigen::seqN(0, diagonal_.size() / parts_, parts_));
}

bool DualMatrix::can_prove() {
  if (std::exchange(analysed_, true)) return factors_ != nullptr;
  const Operator* stored = &quadratic_.matrix();
  if (stored->kind() == Operator::Kind::product) {
    if (!may_decompose_for_proof(*stored)) return false;
    entries_ = quadratic_.to_dense();
    copy_ = make_dense_operator(entries_, {.check = false});
    stored = copy_.get();
    diagonal_ = quadratic_.factor() * entries_.diagonal();
  }
  factors_ = factorization_within({stored}, stored->size(), affordable_cost,
                                  [&monitor = monitor_] { monitor.poll(); });
  return factors_ != nullptr;
}

double DualMatrix::bound(double delta) {
  if (!can_prove()) return -infinity;
  return proof::bound_on_spheres(*factors_, quadratic_.factor(), diagonal_, shift_, parts_, delta,
                                 monitor_);
}

// The eigenvectors that matter are X's columns, which are spread over all the rows.
double DualMatrix::noise() const {
  return monitor_.product_rounding(shift_.size()) * magnitudes().mean() + epsilon * epsilon;
}

std::optional<double> DualMatrix::eigenvalue_below(double delta) {
  constexpr double settled = 0.05;  // The residual, beside the eigenvalue.
  const Index n = shift_.size();
  const double unseen = probe_risk / std::sqrt(static_cast<double>(n));
  const auto multiply = [&](const Vector& v, Vector& image) {
    quadratic_.multiply(v, image);
    image += shift_.cwiseProduct(v);
  };
  const auto next_look = [&](const Tridiagonal& t, const Eigenpair& pair) {
    const bool clear = pair.value >= -delta ? part_below(t, -delta) <= unseen
                                            : t.residual(pair.vector) <= -settled * pair.value;
    return clear || t.size() > 10 * n + 100 ? 0 : next_check(t.size(), infinity);
  };
  const auto lowest =
      Lanczos(monitor_.random().direction(n), 2).lowest_ritz_pair(multiply, 1, next_look);
  if (!lowest) quadratic_.halt_not_finite();
  return lowest->value < -delta ? std::optional(lowest->value) : std::nullopt;
}

}  // namespace ravine
