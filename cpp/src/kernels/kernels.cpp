#include "ravine/kernels.hpp"

#include <cmath>
#include <limits>

#include "base/checks.hpp"
#include "kernels/layout.hpp"
#include "kernels/steps.hpp"
#include "kernels/sweeps.hpp"

namespace ravine::kernels {
namespace {

constexpr double rounding = 8 * std::numeric_limits<double>::epsilon();

std::vector<double> unit(std::string_view name, VectorView vector) {
  require_point(name, vector);
  std::vector<double> scaled(vector.begin(), vector.end());
  const double length = normalize(std::ssize(scaled), scaled.data());
  if (length == 0) refuse(name, " must not be zero.");
  if (std::isinf(length)) refuse(name, " must have a finite length, but its length overflows.");
  return scaled;
}

/// B ← B + (Bη)ξᵀ.
void multiply_by_rank_one(MutableDenseView b, const std::vector<double>& eta,
                          const std::vector<double>& xi) {
  const Sweeps& kernel = sweeps();
  const Columns<double> stored = stored_columns("B", b);
  const Index n = stored.rows;
  std::vector<double> image(n);
  if (!stored_by_rows(b)) {
    kernel.add_columns({stored.data, n, n, stored.step}, eta.data(), image.data());
    kernel.add_rank_one(stored, image.data(), xi.data());
    return;
  }
  // A row needs only its own entry of Bη, so one pass is enough.
  constexpr Index at_once = 8;
  for (Index i = 0; i < n; i += at_once) {
    const Columns<double> rows{stored.data + i * stored.step, n, std::min(at_once, n - i),
                               stored.step};
    kernel.add_dots({rows.data, n, rows.count, rows.step}, eta.data(), &image[i]);
    kernel.add_rank_one(rows, xi.data(), &image[i]);
  }
}

}  // namespace

std::vector<double> projected_step(VectorView x, VectorView g, double step) {
  require_point("x", x);
  require_size("g", g, std::ssize(x), "x");
  require_finite("g", g);
  require_finite("step", step);
  std::vector<double> next(x.size());
  const double length = unit_combination(std::ssize(x), 1, x.data(), -step, g.data(), next.data());
  if (length == 0 || !std::isfinite(length)) {
    refuse("x - step * g has length ", length, ", so it has no projection. Take another step.");
  }
  return next;
}

std::vector<double> geodesic_step(VectorView x, VectorView direction, double angle) {
  const Sweeps& kernel = sweeps();
  const Index n = std::ssize(x);
  std::vector<double> point = unit("x", x);
  require_size("direction", direction, n, "x");
  require_finite("angle", angle);
  std::vector<double> tangent = unit("direction", direction);
  for (int pass = 0; pass < 2; ++pass) {  // The second removes what cancellation left of x.
    const double along = kernel.dot(n, point.data(), tangent.data());
    if (unit_combination(n, 1, tangent.data(), -along, point.data(), tangent.data()) <= rounding) {
      refuse("direction must have a part that is orthogonal to x, but it is parallel to x.");
    }
  }
  unit_combination(n, std::cos(angle), point.data(), std::sin(angle), tangent.data(), point.data());
  return point;
}

void dilate(MutableDenseView b, VectorView xi, double beta) {
  require_square("B", b.rows, b.columns);
  require_size("xi", xi, b.rows, "B");
  require_positive("beta", beta);
  const std::vector<double> axis = unit("xi", xi);
  std::vector<double> eta = axis;
  for (double& entry : eta) entry *= beta - 1;
  multiply_by_rank_one(b, eta, axis);
}

void ellipsoidal_update(MutableDenseView b, VectorView p, VectorView xi) {
  require_square("B", b.rows, b.columns);
  const Index n = b.rows;
  require_size("p", p, n, "B");
  require_size("xi", xi, n, "B");
  const std::vector<double> axis = unit("xi", xi);
  if (norm(n, p.data()) == 0) return;
  std::vector<double> eta = unit("p", p);
  const double mu = sweeps().dot(n, eta.data(), axis.data());
  if (std::abs(mu) >= 1 - rounding) {
    refuse("p and xi must not be parallel, but the cosine between them is ", mu, ".");
  }
  const double sine = std::sqrt((1 - mu) * (1 + mu));
  sweeps().combine(n, mu * mu / (sine * (1 + sine)), axis.data(), -mu / sine, eta.data(),
                   eta.data());
  multiply_by_rank_one(b, eta, axis);
}

}  // namespace ravine::kernels
