#include "ravine/piecewise_linear.hpp"

#include <algorithm>
#include <utility>

#include "base/checks.hpp"
#include "linalg/operators/general_matrix.hpp"
#include "objectives/objective.hpp"

namespace ravine {

PiecewiseLinear::PiecewiseLinear(const MatrixView& a, VectorView b, Slopes slopes, bool check)
    : a_(make_general_matrix("A", a, check)), b_(b.begin(), b.end()), slopes_(std::move(slopes)) {
  require_size("b", b_, a_->rows(), "A");
  require_point("b", b_);
  for (std::vector<double>* side : {&slopes_.lo, &slopes_.hi}) {
    require_finite("slopes", *side);
    if (side->size() == 1) side->resize(b_.size(), side->front());
    require_size("slopes", *side, a_->rows(), "A");
  }
  for (std::size_t i = 0; i < b_.size(); ++i) {
    if (slopes_.lo[i] > slopes_.hi[i]) {
      refuse("slopes must be (lo, hi) with lo ≤ hi, but those of row ", i, " are ", slopes_.lo[i],
             " and ", slopes_.hi[i], ".");
    }
  }
}

Index PiecewiseLinear::size() const { return a_->columns(); }

double PiecewiseLinear::operator()(std::span<const double> x, std::span<double> g) const {
  require_size("x", x, size(), "A");
  require_size("g", g, size(), "A");
  Vector residual = -as_vector(b_);
  a_->add_product(x.data(), residual.data());
  Vector slope(residual.size());
  for (Index i = 0; i < slope.size(); ++i) {
    const double lo = slopes_.lo[i];
    const double hi = slopes_.hi[i];
    slope[i] = residual[i] == 0 ? std::clamp(0.0, lo, hi) : residual[i] > 0 ? hi : lo;
  }
  std::ranges::fill(g, 0);
  a_->add_transposed_product(slope.data(), g.data());
  return dot(slope, residual);
}

Structure structure_of(const PiecewiseLinear& loss) {
  return {.has_kinks = loss.slopes().lo != loss.slopes().hi};
}

}  // namespace ravine
