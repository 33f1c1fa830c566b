#include "objectives/convexity.hpp"

#include <algorithm>
#include <functional>

#include "linalg/conjugate_gradients.hpp"
#include "linalg/operator.hpp"
#include "ravine/max_of_quadratics.hpp"
#include "ravine/quadratic.hpp"
#include "ravine/residual_norm.hpp"

namespace ravine {
namespace {

template <class Objective>
const Objective* held_by(const Function& f) {
  const auto* reference = f.target<std::reference_wrapper<const Objective>>();
  return reference != nullptr ? &reference->get() : f.target<Objective>();
}

bool has_negative_curvature(const SymmetricMatrix& matrix, double sign, Monitor& monitor) {
  constexpr double flat = 1e-11;  // Beside the largest entry.
  constexpr Index most_products = 200;
  const Operator& a = matrix.internal();
  const Survey survey = a.survey();
  const double lowest = sign > 0 ? survey.lowest : -survey.highest;
  if (!(survey.largest > 0) || lowest >= -flat * survey.largest) return false;
  const Multiply shifted = [&](const Vector& x, Vector& y) {
    monitor.poll();
    a.multiply(sign * normalizer(survey.largest), {1, {x.data()}, {y.data()}}, monitor.team());
    add_multiple(y, flat, x);
  };
  const Vector probe = monitor.random().direction(a.size());
  return !conjugate_gradients(shifted, probe, 1e-6, std::min(most_products, 3 * a.size())).definite;
}

}  // namespace

bool curves_down(const Function& f, double sign, Monitor& monitor) {
  if (const auto* quadratic = held_by<Quadratic>(f)) {
    return has_negative_curvature(quadratic->a(), sign, monitor);
  }
  if (const auto* maximum = held_by<MaxOfQuadratics>(f)) {
    return (sign < 0 && maximum->pieces() > 1) ||
           std::ranges::any_of(maximum->matrices(), [&](const SymmetricMatrix& a) {
             return has_negative_curvature(a, sign, monitor);
           });
  }
  return sign < 0 && held_by<ResidualNorm>(f) != nullptr;
}

}  // namespace ravine
