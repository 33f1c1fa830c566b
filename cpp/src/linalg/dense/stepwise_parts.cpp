#include "linalg/dense/stepwise_parts.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

namespace ravine {

void set_identity(Matrix& q, const Poll& poll) {
  for (Index j = 0; j < q.cols(); ++j) {
    q.col(j).setUnit(j);
    poll();
  }
}

int columns_per_panel(double entries) {
  constexpr double entries_between_polls = 2e8;
  return static_cast<int>(std::clamp<double>(entries_between_polls / entries, 2, widest_panel));
}

void apply_reflections(const Lapack& lapack, MatrixIn v, const double* tau, bool transposed,
                       Eigen::Ref<Matrix> c, const Poll& poll) {
  // Joining a group of reflections takes a pass over the group for each of them.
  const int group = 2 * columns_per_panel(widest_panel * static_cast<double>(v.rows()));
  const int groups = static_cast<int>((v.cols() + group - 1) / group);
  const int columns = static_cast<int>(c.cols());
  const int fitting = static_cast<int>(operations_between_polls / 4 / group / v.rows());
  const int step = std::min(columns, std::max(group, fitting));
  const int ldv = static_cast<int>(v.outerStride());
  const int ldc = static_cast<int>(c.outerStride());
  Matrix t(group, group);
  Matrix work(step, group);
  for (int g = 0; g < groups; ++g) {
    const int j = group * (transposed ? g : groups - 1 - g);
    const int rows = static_cast<int>(v.rows()) - j;
    const int count = std::min(group, static_cast<int>(v.cols()) - j);
    const double* first = v.col(j).data() + j;
    lapack->larft("F", "C", &rows, &count, first, &ldv, tau + j, t.data(), &group);
    for (int column = 0; column < columns; column += step) {
      poll();
      const int width = std::min(step, columns - column);
      lapack->larfb("L", transposed ? "T" : "N", "F", "C", &rows, &width, &count, first, &ldv,
                    t.data(), &group, &c(j, column), &ldc, work.data(), &step);
    }
    poll();
  }
}

std::pair<Vector, Vector> entries_of(std::span<const Pole> poles, const Vector& d) {
  std::pair<Vector, Vector> entries(poles.size(), poles.size());
  for (Index i = 0; i < std::ssize(poles); ++i) {
    entries.first[i] = d[poles[i].column];
    entries.second[i] = poles[i].z;
  }
  return entries;
}

Pole joined_pole(const Pole& emptied, const Pole& kept) {
  return {kept.column, std::hypot(kept.z, emptied.z), kept.upper || emptied.upper,
          kept.lower || emptied.lower};
}

void rotate_columns(Matrix& q, Halves rows, const Pole& emptied, const Pole& kept) {
  const double length = std::hypot(kept.z, emptied.z);
  const double c = kept.z / length;
  const double s = emptied.z / length;
  const Link rotation{c, -s, s, c};
  sweeps().chain({&q(rows.first, emptied.column), rows.end - rows.first, 1, 0}, 0, &rotation,
                 &q(rows.first, kept.column));
}

void mix_columns(const Lapack& lapack, Matrix& q, Halves rows, std::span<const Pole> poles,
                 Eigen::Ref<Matrix> w, const Poll& poll) {
  // With W's rows in the order upper, mixed, lower, those that meet a half are adjacent.
  const int k = static_cast<int>(poles.size());
  std::vector<int> order(k);
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, {},
                    [&](int i) { return std::pair(poles[i].lower - poles[i].upper, i); });
  Vector column(k);
  for (int j = 0; j < k; ++j) {
    std::copy_n(&w(0, j), k, column.data());
    for (int i = 0; i < k; ++i) w(i, j) = column[order[i]];
    poll();
  }

  const int tile = std::min(384, rows.end - rows.first);  // BLAS is near its full speed on that.
  const int ldw = static_cast<int>(w.outerStride());
  const double one = 1;
  const double zero = 0;
  Matrix band(tile, k);
  Matrix product(tile, tile);
  const auto mix_half = [&](int first, int end, bool Pole::* half) {
    const auto in_half = [&](int i) { return poles[i].*half; };
    const int depth = static_cast<int>(std::ranges::count_if(order, in_half));
    const Index skipped = std::ranges::find_if(order, in_half) - order.begin();
    for (int row = first; row < end && depth > 0; row += tile) {
      const int height = std::min(tile, end - row);
      for (int i = 0; i < depth; ++i) {
        std::copy_n(&q(row, poles[order[skipped + i]].column), height, &band(0, i));
      }
      for (int j = 0; j < k; j += tile) {
        const int width = std::min(tile, k - j);
        lapack->gemm("N", "N", &height, &width, &depth, &one, band.data(), &tile, &w(skipped, j),
                     &ldw, &zero, product.data(), &tile);
        for (int i = 0; i < width; ++i) {
          std::copy_n(&product(0, i), height, &q(row, poles[j + i].column));
        }
        poll();
      }
    }
  };
  mix_half(rows.first, rows.middle, &Pole::upper);
  mix_half(rows.middle, rows.end, &Pole::lower);
}

std::vector<int> rising_order(const Vector& d, int first, int end) {
  std::vector<int> columns(end - first);
  std::iota(columns.begin(), columns.end(), first);
  if (d.segment(first, end - first).allFinite()) {
    std::ranges::sort(columns, {}, [&](int j) { return std::pair(d[j], j); });
  }
  return columns;
}

}  // namespace ravine
