// Compiled once for each instruction set. The work is bound by memory traffic, so each sweep does
// all that it can with a number while it has it in a register.

#include "kernels/sweeps.hpp"

#include "kernels/block_sweeps.hpp"
#include "kernels/lanes.hpp"
#include "kernels/symmetric_sweeps.hpp"

namespace ravine {
namespace {

using Wide = Lanes<double>;

/// Sums term.operator()<Value>(i) over [0, n), in four chains to hide the adder's latency.
template <class Term>
RAVINE_INLINE double accumulate(Index n, Term term) {
  constexpr Index chains = 4;
  Wide chain[chains] = {};
  Index i = 0;
  for (; i + chains * lanes<double> <= n; i += chains * lanes<double>) {
    for (Index k = 0; k < chains; ++k) {
      chain[k] += term.template operator()<Wide>(i + k * lanes<double>);
    }
  }
  Total<double> total{.wide = (chain[0] + chain[1]) + (chain[2] + chain[3])};
  sweep(i, n, [&]<class V>(Index j) { total += term.template operator()<V>(j); });
  return total.value();
}

double dot(Index n, const double* x, const double* y) {
  return accumulate(n, [=]<class V>(Index i) { return load<V>(x + i) * load<V>(y + i); });
}

double combine(Index n, double a, const double* x, double b, const double* y, double* z) {
  return accumulate(n, [=]<class V>(Index i) {
    const V value = a * load<V>(x + i) + b * load<V>(y + i);
    store(z + i, value);
    return value * value;
  });
}

/// Eight streams keep more of the memory's latency covered than four do.
constexpr Index streams = 8;

/// u ← u + Pᵀg for a panel P of Width columns.
template <Index Width>
RAVINE_INLINE void add_panel_dots(Index rows, const double* panel, Index step, const double* g,
                                  double* u) {
  Total<double> totals[Width];
  sweep(0, rows, [&]<class V>(Index i) {
    for (Index k = 0; k < Width; ++k) totals[k] += load<V>(panel + k * step + i) * load<V>(g + i);
  });
  for (Index k = 0; k < Width; ++k) u[k] += totals[k].value();
}

/// y ← y + Pu. It runs from the last row up, where a pass for dot products has just been.
template <Index Width>
RAVINE_INLINE void add_panel(Index rows, const double* panel, Index step, const double* u,
                             double* y) {
  double weights[Width];
  for (Index k = 0; k < Width; ++k) weights[k] = u[k];
  sweep_back(rows, [&]<class V>(Index i) {
    V value = load<V>(y + i);
    for (Index k = 0; k < Width; ++k) value += weights[k] * load<V>(panel + k * step + i);
    store(y + i, value);
  });
}

void add_dots(Columns<const double> b, const double* g, double* u) {
  by_panels<streams>(0, b.count, [=]<Index Width>(Index j) {
    add_panel_dots<Width>(b.rows, b.data + j * b.step, b.step, g, u + j);
  });
}

void add_columns(Columns<const double> b, const double* u, double* y) {
  by_panels<streams>(0, b.count, [=]<Index Width>(Index j) {
    add_panel<Width>(b.rows, b.data + j * b.step, b.step, u + j, y);
  });
}

void add_rank_one(Columns<double> b, const double* left, const double* right) {
  by_panels(0, b.count, [=]<Index Width>(Index j) {
    double weights[Width];
    for (Index k = 0; k < Width; ++k) weights[k] = right[j + k];
    sweep(0, b.rows, [&]<class V>(Index i) {
      const V value = load<V>(left + i);
      for (Index k = 0; k < Width; ++k) {
        double* entry = b.data + (j + k) * b.step + i;
        store(entry, load<V>(entry) + weights[k] * value);
      }
    });
  });
}

void chain(Columns<double> b, Index offset, const Link* links, double* running) {
  by_panels(0, b.count, [=]<Index Width>(Index j) {
    Link link[Width];
    for (Index k = 0; k < Width; ++k) link[k] = links[j + k];
    sweep(0, b.rows, [&]<class V>(Index i) {
      V r = load<V>(running + i);
      for (Index k = 0; k < Width; ++k) {
        double* entry = b.data + (j + k) * b.step + i;
        const V v = load<V>(entry);
        store(entry + offset, link[k].a * v + link[k].b * r);
        r = link[k].c * v + link[k].d * r;
      }
      store(running + i, r);
    });
  });
}

/// Shears the panel P that begins at column j, and writes Pᵀg to `dots`.
template <Index Count>
RAVINE_INLINE void shear_panel(double* panel, Index height, Index j, const Shear* shears,
                               const double* g, double* dots) {
  double* sums[max_shears];
  double w[max_shears][panel_width];
  double e[max_shears][panel_width];
  for (Index s = 0; s < Count; ++s) {
    sums[s] = shears[s].sum;
    for (Index k = 0; k < panel_width; ++k) {
      w[s][k] = shears[s].w[j + k];
      e[s][k] = shears[s].e[j + k];
    }
  }
  Wide totals[panel_width] = {};
  for (Index i = 0; i < height; i += lanes<double>) {
    const Wide slope = load<Wide>(g + i);
    Wide running[max_shears];
    for (Index s = 0; s < Count; ++s) running[s] = load<Wide>(sums[s] + i);
    for (Index k = 0; k < panel_width; ++k) {
      Wide entry = load<Wide>(panel + k * height + i);
      for (Index s = 0; s < Count; ++s) {
        const Wide old = entry;
        entry += e[s][k] * running[s];
        running[s] += w[s][k] * old;
      }
      if constexpr (Count > 0) store(panel + k * height + i, entry);
      totals[k] += entry * slope;
    }
    for (Index s = 0; s < Count; ++s) store(sums[s] + i, running[s]);
  }
  for (Index k = 0; k < panel_width; ++k) dots[k] = sum<double>(totals[k]);
}

template <Index Count>
void round_trip(Triangle b, const Shear* shears, const double* g, double* u, double* y) {
  double* panel = b.data;
  for (Index j = b.begin; j < b.end; j += panel_width) {
    const Index height = (j / triangle_height + 1) * triangle_height;
    double weights[panel_width];
    shear_panel<Count>(panel, height, j, shears, g, weights);
    for (Index k = 0; k < panel_width; ++k) {
      u[j + k] = weights[k] * b.scales[j + k];
      weights[k] = u[j + k] * b.scales[j + k];
    }
    add_panel<panel_width>(height, panel, height, weights, y);
    panel += panel_width * height;
  }
}

void round_trip(Triangle b, Index count, const Shear* shears, const double* g, double* u,
                double* y) {
  if (count == 0) return round_trip<0>(b, shears, g, u, y);
  count == 1 ? round_trip<1>(b, shears, g, u, y) : round_trip<2>(b, shears, g, u, y);
}

void forward(const Factor& l, Index width, double* x) {
  (width == 1 ? solve_forward<double> : solve_forward<Wide>)(l, x);
}

void backward(const Factor& l, Index width, double* x) {
  (width == 1 ? solve_backward<double> : solve_backward<Wide>)(l, x);
}

}  // namespace

const Sweeps RAVINE_SWEEPS = {
    .name =
        RAVINE_VECTOR_BYTES == 64 ? "avx512" : (RAVINE_VECTOR_BYTES == 32 ? "avx2" : "baseline"),
    .lanes = lanes<double>,
    .dot = dot,
    .combine = combine,
    .add_dots = add_dots,
    .add_columns = add_columns,
    .add_rank_one = add_rank_one,
    .chain = chain,
    .round_trip = round_trip,
    .add_symmetric = add_symmetric,
    .pack_panel = pack_panel,
    .add_packed = add_packed,
    .scan = scan,
    .add_product = add_product<>,
    .add_overlaps = add_overlaps,
    .solve_forward = forward,
    .solve_backward = backward,
    .recur = recur,
    .row_dots = row_dots,
    .combine_rows = combine_rows,
    .project_rows = project_rows,
};

}  // namespace ravine
