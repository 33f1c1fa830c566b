#include "linalg/factor/elimination.hpp"

#include <algorithm>
#include <array>
#include <atomic>
#include <cmath>

#include "kernels/buffer.hpp"

namespace ravine {
namespace {

// A block of the panel is applied to a strip of columns at a time, in bands of rows. The strip's
// multipliers stay in the first cache, and the band in the second.
constexpr Index block = 128;
constexpr Index tile = 24;  // A multiple of the rows that the sweeps hold in registers.
constexpr Index band = 10 * tile;

void prefetch(const double* numbers, Index count) {
  constexpr Index line = 8;
  for (Index i = 0; i < count; i += line) __builtin_prefetch(numbers + i);
}

/// C ← C − L·diag(signs)·Lᵀ on and below the diagonal, where C may be narrower than it is tall.
void subtract_outer(Columns<double> c, Columns<const double> l, const double* signs) {
  if (l.count == 0) return;
  std::array<double, strip_width * block> multipliers;
  for (Index j = 0; j < c.count; j += strip_width) {
    const Index width = std::min(strip_width, c.count - j);
    for (Index k = 0; k < l.count; ++k) {
      for (Index w = 0; w < width; ++w) {
        multipliers[w * block + k] = -signs[k] * l.data[k * l.step + j + w];
      }
    }
    sweeps().add_product({c.data + j * c.step + j, c.rows - j, width, c.step},
                         {l.data + j, c.rows - j, l.count, l.step}, multipliers.data(), block);
  }
}

/// Eliminates a panel of at most one block where it lies. Returns whether every pivot served.
bool eliminate_in_place(Columns<double> panel, double* signs, Index& negatives_left) {
  const auto at = [&](Index row, Index column) { return panel.data + column * panel.step + row; };
  // Applies the columns [from, begin) to the columns [begin, end).
  const auto apply = [&](Index from, Index begin, Index end) {
    subtract_outer({at(begin, begin), panel.rows - begin, end - begin, panel.step},
                   {at(begin, from), panel.rows - begin, begin - from, panel.step}, signs + from);
  };
  for (Index j = 0; j < panel.count; ++j) {
    if (j % strip_width == 0) apply(0, j, std::min(j + strip_width, panel.count));
    apply(j - j % strip_width, j, j + 1);
    const double pivot = *at(j, j);
    if (!std::isnormal(pivot) || (pivot < 0 && --negatives_left < 0)) return false;
    signs[j] = std::copysign(1.0, pivot);
    Eigen::Map<Vector>(at(j, j), panel.rows - j) *= signs[j] / std::sqrt(std::abs(pivot));
  }
  return true;
}

/// The rows below a block's pivots, copied to tiles that the sweeps read without a jump, as
/// K. Goto and R. van de Geijn arrange a product. No result depends on the thread that makes it.
class PackedBlock {
 public:
  PackedBlock(Columns<double> panel, Columns<double> update, Team& team)
      : panel_(panel),
        update_(update),
        team_(team),
        tiles_((panel.rows + tile) * std::min(block, panel.count)),
        multipliers_(panel.rows * std::min(block, panel.count)) {}

  /// Finishes the columns [first, last), whose pivots are done, and applies them to all later ones.
  void apply(Index first, Index last, const double* signs, const Poll& poll) {
    first_ = first;
    last_ = last;
    signs_ = signs + first;
    for (Index i = first; i < last; ++i) {
      for (Index k = 0; k < i - first; ++k) multipliers(i)[k] = -signs_[k] * *at(i, first + k);
    }
    by_bands(depth(), poll, [&](Index top, Index bottom) {
      for (Index i = top; i < bottom; i += tile) solve_tile(i, std::min(tile, bottom - i));
    });
    by_bands(2 * (panel_.rows - last), poll, [&](Index top, Index bottom) {
      subtract(panel_, 0, last, top, bottom);
      subtract(update_, panel_.count, panel_.count, top, bottom);
    });
  }

 private:
  [[nodiscard]] Index depth() const { return last_ - first_; }
  [[nodiscard]] double* at(Index i, Index j) const { return panel_.data + j * panel_.step + i; }
  double* packed(Index top) { return tiles_.data() + (top - last_) * depth(); }
  double* multipliers(Index i) { return multipliers_.data() + i * depth(); }

  /// Shares the bands among the team, the longest first. An entry takes at most that many
  /// operations.
  void by_bands(Index operations, const Poll& poll, const auto& body) {
    const auto per_band = static_cast<double>(band * depth() * operations + 1);
    const auto per_round = static_cast<Index>(operations_between_polls / per_band) + 1;
    for (Index left = (panel_.rows - last_ + band - 1) / band; left > 0;) {
      const int parts = left > 1 ? team_.parts(per_band * static_cast<double>(left) / 4) : 1;
      const Index end = std::max<Index>(0, left - parts * per_round);
      std::atomic<Index> next = left;
      team_.run(parts, [&](int) {
        for (Index b = --next; b >= end; b = --next) {
          body(last_ + b * band, std::min(last_ + (b + 1) * band, panel_.rows));
        }
      });
      left = end;
      if (left > 0) poll();
    }
  }

  void solve_tile(Index top, Index rows) {
    double* copy = packed(top);
    for (Index k = 0; k < depth(); ++k) std::copy_n(at(top, first_ + k), rows, copy + k * tile);
    const auto apply = [&](Index from, Index begin, Index end) {
      if (from == begin) return;
      sweeps().add_product({copy + begin * tile, rows, end - begin, tile},
                           {copy + from * tile, rows, begin - from, tile},
                           multipliers(first_ + begin) + from, depth());
    };
    for (Index k = 0; k < depth(); ++k) {
      if (k % strip_width == 0) apply(0, k, std::min(k + strip_width, depth()));
      apply(k - k % strip_width, k, k + 1);
      Eigen::Map<Vector> column(copy + k * tile, rows);
      column *= signs_[k] / *at(first_ + k, first_ + k);
      std::copy_n(column.data(), rows, at(top, first_ + k));
    }
    for (Index i = 0; i < rows; ++i) {
      double* row = multipliers(top + i);
      for (Index k = 0; k < depth(); ++k) row[k] = -signs_[k] * copy[k * tile + i];
    }
  }

  /// Updates one band of the columns from `begin` on. C's first row and column are `corner`.
  void subtract(Columns<double> c, Index corner, Index begin, Index top, Index bottom) {
    const Index end = corner + c.count;
    for (Index j = begin; j < std::min(end, bottom); j += strip_width) {
      const Index width = std::min(strip_width, end - j);
      for (Index t = std::max(top, j - (j - last_) % tile); t < bottom; t += tile) {
        const Index i = std::max(t, j);
        const Index rows = std::min(t + tile, bottom) - i;
        // The next strip's tile, and a share of its multipliers, arrive while this one is made.
        if (const Index next = j + strip_width; next + strip_width <= end) {
          for (Index w = 0; w < strip_width; ++w)
            prefetch(c.data + (next + w - corner) * c.step + i - corner, rows);
          if (const Index w = (t - top) / tile; w < strip_width)
            prefetch(multipliers(next + w), depth());
        }
        sweeps().add_product({c.data + (j - corner) * c.step + i - corner, rows, width, c.step},
                             {packed(t) + i - t, rows, depth(), tile}, multipliers(j), depth());
      }
    }
  }

  Columns<double> panel_;
  Columns<double> update_;
  Team& team_;
  Buffer<double> tiles_;
  Buffer<double> multipliers_;
  Index first_ = 0;
  Index last_ = 0;
  const double* signs_ = nullptr;
};

}  // namespace

std::optional<Index> eliminate(Columns<double> panel, Columns<double> update, double* signs,
                               Index most_negative, Team& team, const Poll& poll) {
  constexpr Index cached = 4096;  // A panel of so few entries gains nothing by a copy.
  Index left = most_negative;
  if (panel.count <= block && panel.rows * panel.count <= cached) {
    if (!eliminate_in_place(panel, signs, left)) return std::nullopt;
    subtract_outer(update, {panel.data + panel.count, update.rows, panel.count, panel.step}, signs);
    return most_negative - left;
  }
  PackedBlock below(panel, update, team);
  const Index blocks = (panel.count + block - 1) / block;
  for (Index b = 0; b < blocks; ++b) {
    if (b > 0) poll();
    const Index first = panel.count * b / blocks;
    const Index count = panel.count * (b + 1) / blocks - first;
    if (!eliminate_in_place({panel.data + first * (panel.step + 1), count, count, panel.step},
                            signs + first, left))
      return std::nullopt;
    below.apply(first, first + count, signs, poll);
  }
  return most_negative - left;
}

}  // namespace ravine
