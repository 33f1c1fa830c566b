#include "kernels/symmetric_product.hpp"

#include <algorithm>

namespace ravine {
namespace {

Index boundary(Index n, int part, int parts) {
  return triangle_boundary(n, part, parts, packed_height);
}

template <class Number>
int parts_of_triangle(Index n, const Team& team) {
  return team.parts(0.5 * static_cast<double>(n * n) * sizeof(Number));
}

/// The rows of the packed panels before the one at that column.
Index packed_before(Index column) {
  const Index blocks = column / packed_height;
  return packed_height * (blocks + 1) * (packed_height * blocks / 2 + column % packed_height) /
         panel_width;
}

/// All panels stand one below the other, so a product reads a few long streams, which is faster
/// than one. They lie over a quarter of a 4 KiB page apart, not to compete for the same cache
/// lines.
Index packed_step(Index n) {
  constexpr Index page = 4096 / sizeof(float);
  return round_up(packed_before(round_up(n, panel_width)), page) + page / 4 + packed_height;
}

/// Runs add(begin, end, x, y) over the parts of a triangle, on aligned and padded copies of the
/// vectors. Each part adds to a y of its own, and those are summed in a fixed order.
template <class Number, class Add>
void multiply_in_parts(Index n, double scale, const Batch& batch, Team& team, const Add& add) {
  const int parts = parts_of_triangle<Number>(n, team);
  const Index step = round_up(n, packed_height);
  const Index all = (1 + parts) * batch.count * step;
  Buffer<Number> scratch(all);
  std::fill_n(scratch.data(), all, Number{0});
  const auto vectors = [&](Index set) {
    std::array<Number*, max_shared_vectors> starts{};
    for (Index v = 0; v < batch.count; ++v) {
      starts[v] = scratch.data() + (set * batch.count + v) * step;
    }
    return starts;
  };

  const auto x = vectors(parts);
  for (Index v = 0; v < batch.count; ++v) std::copy_n(batch.x[v], n, x[v]);
  team.run(parts, [&](int part) {
    const Index begin = boundary(n, part, parts);
    const Index end = boundary(n, part + 1, parts);
    const Index blocks = round_up(end - begin, packed_height) / packed_height;
    for (Index block = 0; block < blocks; ++block) {
      const Index first = begin + packed_height * (batch.backwards ? blocks - 1 - block : block);
      add(first, std::min(first + packed_height, end), x.data(), vectors(part).data());
    }
  });
  for (Index v = 0; v < batch.count; ++v) {
    Number* total = vectors(0)[v];
    for (int part = 1; part < parts; ++part) {
      std::transform(total, total + n, vectors(part)[v], total, std::plus{});
    }
    std::transform(total, total + n, batch.y[v], [=](Number entry) { return scale * entry; });
  }
}

}  // namespace

void symmetric_product(Columns<const double> a, double scale, const Batch& batch, Team& team) {
  const Sweeps& kernel = sweeps();
  constexpr Index faster_whole =
      100;  // Up to here, the triangle's ragged edge costs more than it saves.
  if (a.rows <= faster_whole) {
    for (Index v = 0; v < batch.count; ++v) {
      std::fill_n(batch.y[v], a.rows, 0.0);
      kernel.add_columns(a, batch.x[v], batch.y[v]);
      kernel.combine(a.rows, scale, batch.y[v], 0, batch.y[v], batch.y[v]);
    }
    return;
  }
  multiply_in_parts<double>(a.rows, scale, batch, team,
                            [&](Index begin, Index end, auto x, auto y) {
                              kernel.add_symmetric(a, begin, end, batch.count, x, y);
                            });
}

PackedTriangle::PackedTriangle(Columns<const double> a, double scale, Team& team)
    : n_(a.rows), step_(packed_step(n_)), panels_(panel_width * step_) {
  const Sweeps& kernel = sweeps();
  const int parts = parts_of_triangle<float>(n_, team);
  team.run(parts, [&](int part) {
    for (Index j = boundary(n_, part, parts); j < boundary(n_, part + 1, parts); j += panel_width) {
      kernel.pack_panel(
          a, j, scale,
          {panels_.data() + packed_before(j), round_up(j + 1, packed_height), panel_width, step_});
    }
  });
}

void PackedTriangle::multiply(const Batch& batch, Team& team) const {
  const Sweeps& kernel = sweeps();
  multiply_in_parts<float>(n_, 1, batch, team, [&](Index begin, Index end, auto x, auto y) {
    kernel.add_packed(panels_.data() + packed_before(begin), step_, begin, end, batch.count, x, y);
  });
}

}  // namespace ravine
