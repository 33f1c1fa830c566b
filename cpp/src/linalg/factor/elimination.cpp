#include "linalg/factor/elimination.hpp"

#include <algorithm>
#include <array>
#include <cmath>

namespace ravine {
namespace {

// A block of the panel is applied to a strip of columns at a time, in bands of rows. The strip's
// multipliers stay in the first cache, and the band in the second.
constexpr Index strip = 8;
constexpr Index block = 64;
constexpr Index band = 768;

/// C ← C − L·diag(signs)·Lᵀ on and below the diagonal, where C may be narrower than it is tall.
void subtract_outer(Columns<double> c, Columns<const double> l, const double* signs,
                    const Poll& poll) {
  if (l.count == 0) return;
  std::array<double, strip * block> multipliers;
  for (Index top = 0; top < c.rows; top += band) {
    if (top > 0 && c.count > strip) poll();
    const Index bottom = std::min(top + band, c.rows);
    for (Index j = 0; j < std::min(c.count, bottom); j += strip) {
      const Index width = std::min(strip, c.count - j);
      for (Index k = 0; k < l.count; ++k) {
        for (Index w = 0; w < width; ++w) {
          multipliers[w * block + k] = -signs[k] * l.data[k * l.step + j + w];
        }
      }
      const Index i = std::max(top, j);
      sweeps().add_product({c.data + j * c.step + i, bottom - i, width, c.step},
                           {l.data + i, bottom - i, l.count, l.step}, multipliers.data(), block);
    }
  }
}

}  // namespace

std::optional<Index> eliminate(Columns<double> panel, Columns<double> update, double* signs,
                               Index most_negative, const Poll& poll) {
  const auto columns = [&](Index row, Index begin) {
    return panel.data + begin * panel.step + row;
  };
  // Applies the columns [from, begin) to the columns [begin, end).
  const auto apply = [&](Index from, Index begin, Index end) {
    subtract_outer({columns(begin, begin), panel.rows - begin, end - begin, panel.step},
                   {columns(begin, from), panel.rows - begin, begin - from, panel.step},
                   signs + from, poll);
  };
  Index negative = 0;
  for (Index first = 0; first < panel.count; first += block) {
    const Index last = std::min(first + block, panel.count);
    for (Index j = first; j < last; ++j) {
      if (j % strip == 0) apply(first, j, std::min(j + strip, last));
      apply(j - j % strip, j, j + 1);
      double* column = columns(j, j);
      const double pivot = column[0];
      negative += pivot < 0 ? 1 : 0;
      if (!std::isnormal(pivot) || negative > most_negative) return std::nullopt;
      signs[j] = std::copysign(1.0, pivot);
      Eigen::Map<Vector>(column, panel.rows - j) *= signs[j] / std::sqrt(std::abs(pivot));
    }
    apply(first, last, panel.count);
    subtract_outer(update, {columns(panel.count, first), update.rows, last - first, panel.step},
                   signs + first, poll);
    if (last < panel.count) poll();
  }
  return negative;
}

}  // namespace ravine
