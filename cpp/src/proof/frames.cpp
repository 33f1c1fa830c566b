#include "proof/frames.hpp"

#include <utility>

namespace ravine::proof {

double bound_on_spheres(Factorization& factors, double weight, const Vector& diagonal,
                        const Vector& shift, Index parts, double delta, const Monitor& monitor) {
  const Eigen::ArrayXd margin = monitor.product_rounding(shift.size()) *
                                (diagonal.array().abs() + shift.array().abs() + delta);
  if (!factors.factorize(Vector::Constant(1, weight), shift.array() + delta - margin))
    return -infinity;
  return -(shift.array() + delta).sum() / static_cast<double>(2 * parts);
}

// Every row has length 1, so no point can have more rounding than the data do.
Gap gap_on_spheres(double bound, double noise, Monitor& monitor) {
  const double value = monitor.best_value();
  return {value,           bound,
          2 * noise,       monitor.units().constant(),
          std::abs(value), [noise] { return noise; }};
}

void conclude_on_spheres(const Gap& gap, double tol, Verdict claim, Monitor& monitor) {
  monitor.set_bound(gap.bound);
  if (!claim.success()) return monitor.finish(std::move(claim));
  const Wording wording{"a factorisation of A + diag(μ)",
                        "Leave out A's diagonal, which adds only a constant."};
  monitor.finish(verdict_on(gap, tol, monitor.units(), wording, std::move(claim)));
}

void conclude_procrustes(MatrixIn x, MatrixIn image, MatrixIn b, VectorIn singular_values,
                         double tol, Monitor& monitor) {
  const double constant = 0.5 * x.cwiseProduct(image).sum();
  const double most = singular_values.sum();
  const double noise = monitor.product_rounding(x.rows()) * (image.colwise().norm().sum() + most);
  const Gap gap{constant + x.cwiseProduct(b).sum(),
                constant - most - noise,
                noise,
                monitor.units().constant(),
                most,
                [noise] { return noise; }};
  const Wording wording{"the singular values of B, for both signs of the determinant",
                        "Leave out A, which adds only a constant."};
  monitor.set_bound(gap.bound);
  monitor.finish(
      verdict_on(gap, tol, monitor.units(), wording,
                 {Status::converged, "The singular values of B do not confirm the value."}));
}

}  // namespace ravine::proof
