#include "kernels/symmetric_product.hpp"

#include <algorithm>

namespace ravine {
namespace {

Index boundary(Index n, int part, int parts) {
  return triangle_boundary(n, part, parts, packed_height);
}

template <class Number>
int parts_of_triangle(const DenseSymmetric& a, const Team& team) {
  return team.parts(0.5 * static_cast<double>(a.numbers.rows * a.numbers.count) * sizeof(Number));
}

/// The rows of the packed panels before the one at that column.
Index packed_before(const DenseSymmetric& a, Index column) {
  const Index alike = packed_height / a.parts();  // Columns of one height.
  const Index blocks = column / alike;
  return packed_height * (blocks + 1) * (alike * blocks / 2 + column % alike) / panel_width;
}

/// All panels stand one below the other, so a product reads a few long streams, which is faster
/// than one. They lie over a quarter of a 4 KiB page apart, not to compete for the same cache
/// lines.
Index packed_step(const DenseSymmetric& a) {
  constexpr Index page = 4096 / sizeof(float);
  return round_up(packed_before(a, round_up(a.numbers.count, panel_width)), page) + page / 4 +
         packed_height;
}

/// Copies x to where the sweeps read it: as it is, or for a complex matrix as x and −ix.
template <class Number>
void spread(const DenseSymmetric& a, const double* x, Number* const* copies) {
  if (a.field() == Field::real) return void(std::copy_n(x, a.numbers.rows, copies[0]));
  const double sign = a.transposed ? -1 : 1;
  for (Index i = 0; i < a.numbers.rows; i += 2) {
    copies[0][i] = static_cast<Number>(x[i]);
    copies[0][i + 1] = copies[1][i] = static_cast<Number>(sign * x[i + 1]);
    copies[1][i + 1] = -copies[0][i];
  }
}

/// The way back, from what the sweeps have added up.
template <class Number>
void gather(const DenseSymmetric& a, double scale, Number* const* totals, double* y) {
  if (a.field() == Field::real) {
    for (Index i = 0; i < a.numbers.rows; ++i) y[i] = scale * totals[0][i];
    return;
  }
  const double sign = a.transposed ? -1 : 1;
  for (Index i = 0; i < a.numbers.rows; i += 2) {
    y[i] = scale * (totals[0][i] - totals[1][i + 1]);
    y[i + 1] = sign * scale * (totals[0][i + 1] + totals[1][i]);
  }
}

/// Runs add(begin, end, vectors, x, y) over the parts of a triangle, on aligned and padded copies
/// of the vectors. Each part adds to a y of its own, and those are summed in a fixed order.
template <class Number, class Add>
void multiply_in_parts(const DenseSymmetric& a, double scale, const Batch& batch, Team& team,
                       const Add& add) {
  const Index n = a.numbers.count;
  const int parts = parts_of_triangle<Number>(a, team);
  const Index count = a.parts() * batch.count;
  const Index step = round_up(a.numbers.rows, packed_height);
  const Index all = (1 + parts) * count * step;
  Buffer<Number> scratch(all);
  std::fill_n(scratch.data(), all, Number{0});
  const auto vectors = [&](Index set) {
    std::array<Number*, 2 * max_shared_vectors> starts{};
    for (Index v = 0; v < count; ++v) starts[v] = scratch.data() + (set * count + v) * step;
    return starts;
  };

  const auto x = vectors(parts);
  for (Index v = 0; v < batch.count; ++v) spread(a, batch.x[v], &x[a.parts() * v]);
  team.run(parts, [&](int part) {
    const Index begin = boundary(n, part, parts);
    const Index end = boundary(n, part + 1, parts);
    const Index blocks = round_up(end - begin, packed_height) / packed_height;
    const auto y = vectors(part);
    for (Index block = 0; block < blocks; ++block) {
      const Index first = begin + packed_height * (batch.backwards ? blocks - 1 - block : block);
      for (Index v = 0; v < count; v += max_shared_vectors) {
        add(first, std::min(first + packed_height, end), std::min(count, max_shared_vectors), &x[v],
            &y[v]);
      }
    }
  });
  Number* total = scratch.data();
  for (int part = 1; part < parts; ++part) {
    std::transform(total, total + count * step, vectors(part)[0], total, std::plus{});
  }
  const auto totals = vectors(0);
  for (Index v = 0; v < batch.count; ++v) gather(a, scale, &totals[a.parts() * v], batch.y[v]);
}

}  // namespace

void symmetric_product(const DenseSymmetric& a, double scale, const Batch& batch, Team& team) {
  const Sweeps& kernel = sweeps();
  // Up to here, the triangle's ragged edge costs more than it saves.
  constexpr Index faster_whole = 100;
  if (const Index n = a.numbers.rows; a.field() == Field::real && n <= faster_whole) {
    for (Index v = 0; v < batch.count; ++v) {
      std::fill_n(batch.y[v], n, 0.0);
      kernel.add_columns(a.numbers, batch.x[v], batch.y[v]);
      kernel.combine(n, scale, batch.y[v], 0, batch.y[v], batch.y[v]);
    }
    return;
  }
  multiply_in_parts<double>(a, scale, batch, team, [&](Index begin, Index end, auto... vectors) {
    kernel.add_symmetric(a.field(), a.numbers, begin, end, vectors...);
  });
}

PackedTriangle::PackedTriangle(const DenseSymmetric& a, double scale, Team& team)
    : a_(a), step_(packed_step(a)), panels_(panel_width * step_) {
  const Sweeps& kernel = sweeps();
  const Index n = a.numbers.count;
  const int parts = parts_of_triangle<float>(a, team);
  team.run(parts, [&](int part) {
    for (Index j = boundary(n, part, parts); j < boundary(n, part + 1, parts); j += panel_width) {
      kernel.pack_panel(a.numbers, j, scale,
                        {panels_.data() + packed_before(a, j),
                         round_up(a.parts() * j + 1, packed_height), panel_width, step_});
    }
  });
}

void PackedTriangle::multiply(const Batch& batch, Team& team) const {
  const Sweeps& kernel = sweeps();
  multiply_in_parts<float>(a_, 1, batch, team, [&](Index begin, Index end, auto... vectors) {
    kernel.add_packed(a_.field(), panels_.data() + packed_before(a_, begin), step_, begin, end,
                      vectors...);
  });
}

}  // namespace ravine
