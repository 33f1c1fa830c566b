// Compiled once for each instruction set. The work is bound by memory traffic, so each sweep does
// all that it can with a number while it has it in a register.

#include "kernels/sweeps.hpp"

#include "kernels/block_sweeps.hpp"
#include "kernels/lanes.hpp"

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

/// What one panel of a triangle gives to the products with several vectors: each entry serves once
/// for its column, in a dot product, and once for its row.
template <class Number, Index Width, Index Vectors>
class SymmetricPanel {
 public:
  RAVINE_INLINE SymmetricPanel(Index column, const Number* const* x, Number* const* y)
      : column_(column) {
    for (Index v = 0; v < Vectors; ++v) {
      x_[v] = x[v];
      y_[v] = y[v];
      for (Index k = 0; k < Width; ++k) weights_[v][k] = x[v][column + k];
    }
  }

  /// Takes in the rows from i on, whose entries in the panel's columns lie `step` apart.
  template <class V>
  RAVINE_INLINE void take(Index i, const Number* entries, Index step) {
    V a[Width];
    for (Index k = 0; k < Width; ++k) a[k] = load<V>(entries + k * step);
    for (Index v = 0; v < Vectors; ++v) {
      const V x = load<V>(x_[v] + i);
      V y = load<V>(y_[v] + i);
      for (Index k = 0; k < Width; ++k) {
        dots_[v][k] += a[k] * x;
        y += a[k] * weights_[v][k];
      }
      store(y_[v] + i, y);
    }
  }

  RAVINE_INLINE void finish() {
    for (Index v = 0; v < Vectors; ++v) {
      if constexpr (sizeof(Number) == sizeof(float)) {
        const auto& [a, b, c, d] = dots_[v];
        float* y = y_[v] + column_;
        store(y, load<Lanes<float, 16>>(y) + sums(a.wide, b.wide, c.wide, d.wide));
      } else {
        for (Index k = 0; k < Width; ++k) y_[v][column_ + k] += dots_[v][k].value();
      }
    }
  }

 private:
  Index column_;
  const Number* x_[Vectors];
  Number* y_[Vectors];
  Number weights_[Vectors][Width];
  Total<Number> dots_[Vectors][Width];
};

template <Index Vectors>
void add_symmetric(Columns<const double> a, Index begin, Index end, const double* const* x,
                   double* const* y) {
  by_panels(begin, end, [=]<Index Width>(Index j) {
    const double* columns = a.data + j * a.step;
    SymmetricPanel<double, Width, Vectors> panel(j, x, y);
    sweep(0, j, [&]<class V>(Index i) {
      prefetch_next<Width>(columns + i, a.step);
      panel.template take<V>(i, columns + i, a.step);
    });
    panel.finish();
    for (Index v = 0; v < Vectors; ++v) {  // The block on the diagonal.
      for (Index k = 0; k < Width; ++k) {
        double total = 0;
        for (Index i = 0; i < Width; ++i) {
          total += columns[i < k ? k * a.step + j + i : i * a.step + j + k] * x[v][j + i];
        }
        y[v][j + k] += total;
      }
    }
  });
}

void add_symmetric(Columns<const double> a, Index begin, Index end, Index vectors,
                   const double* const* x, double* const* y) {
  vectors == 1 ? add_symmetric<1>(a, begin, end, x, y) : add_symmetric<2>(a, begin, end, x, y);
}

// The diagonal is halved, since it serves twice like every entry, and zeros stand below it.
void pack_panel(Columns<const double> a, Index column, double scale, Columns<float> panel) {
  using Narrow = Lanes<float, RAVINE_VECTOR_BYTES / 2>;
  for (Index i = 0; i < panel.rows; i += lanes<double>) {
    for (Index k = 0; k < panel_width; ++k) {
      const Index j = column + k;
      float* out = panel.data + k * panel.step;
      if (j < a.count && i + lanes<double> <= j) {
        __builtin_prefetch(a.data + (j + panel_width) * a.step + i);
        store(out + i,
              __builtin_convertvector(scale * load<Wide>(a.data + j * a.step + i), Narrow));
        continue;
      }
      store(out + i, Narrow{});
      for (Index row = i; j < a.count && row <= j && row < i + lanes<double>; ++row) {
        out[row] = static_cast<float>((row == j ? 0.5 : 1) * scale * a.data[j * a.step + row]);
      }
    }
  }
}

template <Index Vectors>
void add_packed(const float* panels, Index step, Index begin, Index end, const float* const* x,
                float* const* y) {
  for (Index j = begin; j < end; j += panel_width) {
    const Index height = (j / packed_height + 1) * packed_height;
    SymmetricPanel<float, panel_width, Vectors> panel(j, x, y);
    for (Index i = 0; i < height; i += lanes<float>) {
      panel.template take<Lanes<float>>(i, panels + i, step);
    }
    panel.finish();
    panels += height;
  }
}

void add_packed(const float* panels, Index step, Index begin, Index end, Index vectors,
                const float* const* x, float* const* y) {
  vectors == 1 ? add_packed<1>(panels, step, begin, end, x, y)
               : add_packed<2>(panels, step, begin, end, x, y);
}

template <class V>
RAVINE_INLINE V larger(V a, V b) {
  return a > b ? a : b;
}

double scan(Columns<const double> a, const double* x, double* skew, double* sums) {
  Wide largest{};
  by_panels(0, a.count, [&]<Index Width>(Index j) {
    Total<double> dots[Width];
    Total<double> magnitudes[Width];
    double weights[Width];
    for (Index k = 0; k < Width; ++k) weights[k] = x[j + k];
    sweep(0, a.rows, [&]<class V>(Index i) {
      V value = load<V>(skew + i);
      V peak{};
      prefetch_next<Width>(a.data + j * a.step + i, a.step);
      for (Index k = 0; k < Width; ++k) {
        const V entry = load<V>(a.data + (j + k) * a.step + i);
        const V magnitude = larger(entry, -entry);
        dots[k] += entry * load<V>(x + i);
        value += entry * weights[k];
        magnitudes[k] += magnitude;
        peak = larger(magnitude, peak);
      }
      store(skew + i, value);
      largest = larger(peak - Wide{}, largest);
    });
    for (Index k = 0; k < Width; ++k) {
      skew[j + k] -= dots[k].value();
      sums[j + k] = magnitudes[k].value();
    }
  });
  double result = 0;
  for (Index k = 0; k < lanes<double>; ++k) result = larger<double>(largest[k], result);
  return result;
}

void forward(const Factor& l, Index width, double* x) {
  (width == 1 ? solve_forward<double> : solve_forward<Wide>)(l, x);
}

void backward(const Factor& l, Index width, double* x) {
  (width == 1 ? solve_backward<double> : solve_backward<Wide>)(l, x);
}

void recur(CompressedRows a, Index begin, Index end, Recurrence by, Index width, const double* x,
           double* y) {
  (width == 1 ? add_recurrence<double> : add_recurrence<Wide>)(a, begin, end, by, x, y);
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
};

}  // namespace ravine
