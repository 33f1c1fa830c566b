#pragma once

// The sweeps over a dense symmetric or Hermitian matrix, for sweeps.cpp alone. See lanes.hpp.
//
// With Parts = 2 the matrix is complex, and is read as a real one with two rows for each of its
// own. Its column j then has its diagonal entry in row 2j, and all else is as for a real matrix.

#include "kernels/lanes.hpp"

namespace ravine {
namespace {

/// What one panel of a triangle gives to the products with several vectors: each entry serves once
/// for its column, in a dot product, and once for its row.
template <class Number, Index Parts, Index Width, Index Vectors>
class SymmetricPanel {
 public:
  RAVINE_INLINE SymmetricPanel(Index column, const Number* const* x, Number* const* y)
      : column_(column) {
    for (Index v = 0; v < Vectors; ++v) {
      x_[v] = x[v];
      y_[v] = y[v];
      for (Index k = 0; k < Width; ++k) weights_[v][k] = x[v][Parts * (column + k)];
    }
  }

  /// Takes in the rows from i on, whose entries in the panel's columns lie `step` apart.
  template <class V>
  RAVINE_INLINE void take(Index i, const Number* entries, Index step) {
    V x[Vectors];
    V y[Vectors];
    for (Index v = 0; v < Vectors; ++v) {
      x[v] = load<V>(x_[v] + i);
      y[v] = load<V>(y_[v] + i);
    }
    for (Index k = 0; k < Width; ++k) {
      const V a = in_register(load<V>(entries + k * step));
      for (Index v = 0; v < Vectors; ++v) {
        dots_[v][k] += a * x[v];
        y[v] += a * weights_[v][k];
      }
    }
    for (Index v = 0; v < Vectors; ++v) store(y_[v] + i, y[v]);
  }

  RAVINE_INLINE void finish() {
    for (Index v = 0; v < Vectors; ++v) {
      Number* y = y_[v] + Parts * column_;
      if constexpr (sizeof(Number) == sizeof(float)) {
        const auto& [a, b, c, d] = dots_[v];
        const auto totals = sums(a.wide, b.wide, c.wide, d.wide);
        if constexpr (Parts == 1) {
          store(y, load<Lanes<float, 16>>(y) + totals);
        } else {
          for (Index k = 0; k < Width; ++k) y[Parts * k] += totals[k];
        }
      } else {
        for (Index k = 0; k < Width; ++k) y[Parts * k] += dots_[v][k].value();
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

template <Index Parts, Index Vectors>
void add_triangle(Columns<const double> a, Index begin, Index end, const double* const* x,
                  double* const* y) {
  by_panels(begin, end, [=]<Index Width>(Index j) {
    const double* columns = a.data + j * a.step;
    SymmetricPanel<double, Parts, Width, Vectors> panel(j, x, y);
    sweep(0, Parts * j, [&]<class V>(Index i) {
      prefetch_next<Width>(columns + i, a.step);
      panel.template take<V>(i, columns + i, a.step);
    });
    panel.finish();
    for (Index v = 0; v < Vectors; ++v) {  // The block on the diagonal.
      const double* from = x[v] + Parts * j;
      double totals[Parts * Width] = {};
      for (Index k = 0; k < Width; ++k) {
        const double* column = columns + k * a.step + Parts * j;
        for (Index i = 0; i < Parts * k; ++i) {
          totals[i] += column[i] * from[Parts * k];
          totals[Parts * k] += column[i] * from[i];
        }
        totals[Parts * k] += column[Parts * k] * from[Parts * k];
      }
      for (Index i = 0; i < Parts * Width; ++i) y[v][Parts * j + i] += totals[i];
    }
  });
}

inline void add_symmetric(Field field, Columns<const double> a, Index begin, Index end,
                          Index vectors, const double* const* x, double* const* y) {
  if (field == Field::complex) return add_triangle<2, 2>(a, begin, end, x, y);
  (vectors == 1 ? add_triangle<1, 1> : add_triangle<1, 2>)(a, begin, end, x, y);
}

// The diagonal is halved, since it serves twice like every entry, and zeros stand below it.
inline void pack_panel(Columns<const double> a, Index column, double scale, Columns<float> panel) {
  using Narrow = Lanes<float, RAVINE_VECTOR_BYTES / 2>;
  const Index parts = a.rows / a.count;
  for (Index i = 0; i < panel.rows; i += lanes<double>) {
    for (Index k = 0; k < panel_width; ++k) {
      const Index j = column + k;
      const Index diagonal = parts * j;
      float* out = panel.data + k * panel.step;
      if (j < a.count && i + lanes<double> <= diagonal) {
        __builtin_prefetch(a.data + (j + panel_width) * a.step + i);
        const auto entries = scale * load<Lanes<double>>(a.data + j * a.step + i);
        store(out + i, __builtin_convertvector(entries, Narrow));
        continue;
      }
      store(out + i, Narrow{});
      for (Index row = i; j < a.count && row <= diagonal && row < i + lanes<double>; ++row) {
        out[row] =
            static_cast<float>((row == diagonal ? 0.5 : 1) * scale * a.data[j * a.step + row]);
      }
    }
  }
}

template <Index Parts, Index Vectors>
void add_panels(const float* panels, Index step, Index begin, Index end, const float* const* x,
                float* const* y) {
  for (Index j = begin; j < end; j += panel_width) {
    const Index height = (Parts * j / packed_height + 1) * packed_height;
    SymmetricPanel<float, Parts, panel_width, Vectors> panel(j, x, y);
    for (Index i = 0; i < height; i += lanes<float>) {
      panel.template take<Lanes<float>>(i, panels + i, step);
    }
    panel.finish();
    panels += height;
  }
}

inline void add_packed(Field field, const float* panels, Index step, Index begin, Index end,
                       Index vectors, const float* const* x, float* const* y) {
  if (field == Field::complex) return add_panels<2, 2>(panels, step, begin, end, x, y);
  (vectors == 1 ? add_panels<1, 1> : add_panels<1, 2>)(panels, step, begin, end, x, y);
}

template <class V>
RAVINE_INLINE V larger(V a, V b) {
  return a > b ? a : b;
}

inline double scan(Columns<const double> a, const double* w, const double* x, double* image,
                   double* dots, double* sums) {
  Lanes<double> largest{};
  by_panels(0, a.count, [&]<Index Width>(Index j) {
    Total<double> products[Width];
    Total<double> magnitudes[Width];
    double weights[Width];
    for (Index k = 0; k < Width; ++k) weights[k] = w[j + k];
    sweep(0, a.rows, [&]<class V>(Index i) {
      V value = load<V>(image + i);
      V peak{};
      prefetch_next<Width>(a.data + j * a.step + i, a.step);
      for (Index k = 0; k < Width; ++k) {
        const V entry = load<V>(a.data + (j + k) * a.step + i);
        const V magnitude = larger(entry, -entry);
        products[k] += entry * load<V>(x + i);
        value += entry * weights[k];
        magnitudes[k] += magnitude;
        peak = larger(magnitude, peak);
      }
      store(image + i, value);
      largest = larger(peak - Lanes<double>{}, largest);
    });
    for (Index k = 0; k < Width; ++k) {
      dots[j + k] = products[k].value();
      sums[j + k] = magnitudes[k].value();
    }
  });
  double result = 0;
  for (Index k = 0; k < lanes<double>; ++k) result = larger<double>(largest[k], result);
  return result;
}

}  // namespace
}  // namespace ravine
