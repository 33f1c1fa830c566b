#include "ravine/residual_norm.hpp"

#include <algorithm>
#include <cmath>

#include "base/checks.hpp"
#include "linalg/operators/general_matrix.hpp"
#include "objectives/objective.hpp"

namespace ravine {

ResidualNorm::ResidualNorm(const MatrixView& a, VectorView b, Norm norm, bool check)
    : a_(make_general_matrix("A", a, check)), b_(b.begin(), b.end()), norm_(norm) {
  require_size("b", b_, a_->rows(), "A");
  require_point("b", b_);
}

Index ResidualNorm::size() const { return a_->columns(); }

double ResidualNorm::operator()(std::span<const double> x, std::span<double> g) const {
  require_size("x", x, size(), "A");
  require_size("g", g, size(), "A");
  Vector residual = -as_vector(b_);
  a_->add_product(x.data(), residual.data());
  std::ranges::fill(g, 0);
  const auto sign = [](double r) { return (r > 0 ? 1.0 : 0.0) - (r < 0 ? 1.0 : 0.0); };
  const double sum = residual.lpNorm<1>();
  if (std::isnan(sum)) return sum;
  if (norm_ == Norm::one) {
    residual = residual.unaryExpr(sign);
    a_->add_transposed_product(residual.data(), g.data());
    return sum;
  }
  Index worst = 0;
  const double largest = residual.cwiseAbs().maxCoeff(&worst);
  a_->add_row(worst, sign(residual[worst]), g.data());
  return largest;
}

Structure structure_of(const ResidualNorm& /*fit*/) { return {.has_kinks = true}; }

}  // namespace ravine
