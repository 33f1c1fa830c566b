#pragma once

// The sweeps that work on several vectors at once, for sweeps.cpp alone. See lanes.hpp.

#include "kernels/lanes.hpp"

namespace ravine {
namespace {

/// The numbers in a vector, or 1 for a single number.
template <class Value>
constexpr Index numbers_in = Index{sizeof(Value)} / 8;

/// C ← C + AB for a tile of C that stays in registers: Height values by Width columns.
template <class Value, Index Height, Index Width>
RAVINE_INLINE void add_tile(double* c, Index c_step, const double* a, Index a_step, Index depth,
                            const double* b, Index b_step) {
  constexpr Index size = numbers_in<Value>;
  Value tile[Width][Height];
#pragma GCC unroll 32
  for (Index t = 0; t < Width * Height; ++t) {
    tile[t / Height][t % Height] = load<Value>(c + t / Height * c_step + t % Height * size);
  }
  for (Index k = 0; k < depth; ++k, a += a_step) {
#pragma GCC unroll 32
    for (Index t = 0; t < Width * Height; ++t) {
      tile[t / Height][t % Height] +=
          b[t / Height * b_step + k] * load<Value>(a + t % Height * size);
    }
  }
#pragma GCC unroll 32
  for (Index t = 0; t < Width * Height; ++t) {
    store(c + t / Height * c_step + t % Height * size, tile[t / Height][t % Height]);
  }
}

template <Index Width>
void add_strip(Columns<double> c, Columns<const double> a, const double* b, Index b_step) {
  Index i = 0;
  const auto by_tiles = [&]<class Value, Index Height>() {
    constexpr Index rows = Height * numbers_in<Value>;
    for (; i + rows <= c.rows; i += rows) {
      add_tile<Value, Height, Width>(c.data + i, c.step, a.data + i, a.step, a.count, b, b_step);
    }
  };
  by_tiles.template operator()<Lanes<double>, 3>();
  by_tiles.template operator()<Lanes<double>, 1>();
  by_tiles.template operator()<Lanes<double, 16>, 1>();
  by_tiles.template operator()<double, 1>();
}

/// The widest strip whose tiles fit in the registers.
constexpr Index widest_strip = lanes<double> == 8 ? 8 : 4;

template <Index Width = widest_strip>
void add_product(Columns<double> c, Columns<const double> a, const double* b, Index b_step) {
  for (; c.count >= Width; c.count -= Width, c.data += Width * c.step, b += Width * b_step) {
    add_strip<Width>(c, a, b, b_step);
  }
  if constexpr (Width > 1) add_product<Width / 2>(c, a, b, b_step);
}

inline void add_overlaps(Columns<double> c, Columns<const double> a, Columns<const double> b) {
  by_panels(0, a.count, [=]<Index Height>(Index i) {
    by_panels<widest_strip / 2>(0, b.count, [=]<Index Width>(Index j) {
      Total<double> totals[Width][Height];
      sweep(0, a.rows, [&]<class V>(Index row) {
#pragma GCC unroll 16
        for (Index t = 0; t < Width * Height; ++t) {
          totals[t / Height][t % Height] += load<V>(a.data + (i + t % Height) * a.step + row) *
                                            load<V>(b.data + (j + t / Height) * b.step + row);
        }
      });
#pragma GCC unroll 16
      for (Index t = 0; t < Width * Height; ++t) {
        c.data[(j + t / Height) * c.step + i + t % Height] +=
            totals[t / Height][t % Height].value();
      }
    });
  });
}

/// One front of a factor, and its rows of interleaved vectors. A Row is one entry of each.
template <class Row>
struct FrontView {
  static constexpr Index width = numbers_in<Row>;

  FrontView(const Factor& factor, Index f, double* vectors)
      : front(factor.fronts[f]),
        rows(factor.rows + front.rows),
        values(factor.values + front.values),
        x(vectors) {}

  [[nodiscard]] const double& entry(Index i, Index j) const {
    return values[j * (front.pivots + front.below) + i];
  }
  [[nodiscard]] double* pivot(Index j) const { return x + width * (front.first + j); }

  /// Calls body(i, its place in x) for the front's rows from `begin` on.
  template <class Body>
  RAVINE_INLINE void for_rows(Index begin, Body body) const {
#ifndef __clang__
#pragma GCC ivdep  // x and the factor do not overlap.
#endif
    for (Index i = begin; i < front.pivots; ++i) body(i, pivot(i));
    for (Index i = 0; i < front.below; ++i) body(front.pivots + i, x + width * rows[i]);
  }

  template <Index Width>
  RAVINE_INLINE void forward(Index j) const {
    Row solved[Width];
    for (Index k = 0; k < Width; ++k) {
      solved[k] = load<Row>(pivot(j + k));
      for (Index l = 0; l < k; ++l) solved[k] -= entry(j + k, j + l) * solved[l];
      store(pivot(j + k), solved[k] *= 1 / entry(j + k, j + k));
    }
    for_rows(j + Width, [&](Index i, double* place) {
      Row value = load<Row>(place);
      for (Index k = 0; k < Width; ++k) value -= entry(i, j + k) * solved[k];
      store(place, value);
    });
  }

  template <Index Width>
  RAVINE_INLINE void backward(Index j) const {
    Row solved[Width];
    for (Index k = 0; k < Width; ++k) solved[k] = load<Row>(pivot(j + k));
    for_rows(j + Width, [&](Index i, const double* place) {
      for (Index k = 0; k < Width; ++k) solved[k] -= entry(i, j + k) * load<Row>(place);
    });
    for (Index k = Width - 1; k >= 0; --k) {
      for (Index l = k + 1; l < Width; ++l) solved[k] -= entry(j + l, j + k) * solved[l];
      store(pivot(j + k), solved[k] *= 1 / entry(j + k, j + k));
    }
  }

  const Front front;
  const int* rows;
  const double* values;
  double* x;
};

/// The next small fronts lie just beyond this one, but are read in no order that the processor
/// would foresee.
RAVINE_INLINE void prefetch_front(const Factor& factor, Index f) {
  constexpr Index small = 1024;
  if (f < 0 || f >= factor.count) return;
  const Front& front = factor.fronts[f];
  const Index entries = Index{front.pivots} * (front.pivots + front.below);
  for (Index k = 0; k < entries && k < small; k += 8) {
    __builtin_prefetch(factor.values + front.values + k);
  }
}

template <class Row>
void solve_forward(const Factor& factor, double* x) {
  for (Index f = 0; f < factor.count; ++f) {
    prefetch_front(factor, f + 2);
    const FrontView<Row> view(factor, f, x);
    Index j = 0;
    for (; j + 8 <= view.front.pivots; j += 8) view.template forward<8>(j);
    for (; j + 2 <= view.front.pivots; j += 2) view.template forward<2>(j);
    if (j < view.front.pivots) view.template forward<1>(j);
  }
}

template <class Row>
void solve_backward(const Factor& factor, double* x) {
  for (Index f = factor.count - 1; f >= 0; --f) {
    prefetch_front(factor, f - 2);
    const FrontView<Row> view(factor, f, x);
    Index j = view.front.pivots;
    while (j >= 8) view.template backward<8>(j -= 8);
    while (j >= 2) view.template backward<2>(j -= 2);
    if (j > 0) view.template backward<1>(0);
  }
}

/// A recurrence for Count values of each row, which stay in registers while A's row passes.
template <Index Parts, class Value, Index Count>
void recur_tile(CompressedRows a, Index begin, Index end, Recurrence by, Index width,
                const double* x, double* y) {
  const auto place = [=](Index t) { return t / Count * width + t % Count * numbers_in<Value>; };
  for (Index i = begin; i < end; ++i) {
    Value totals[Parts * Count] = {};
    for (int k = a.starts[i]; k < a.starts[i + 1]; ++k) {
      const double* row = x + Parts * width * a.columns[k];
#pragma GCC unroll 16
      for (Index t = 0; t < Parts * Count; ++t) {
        const auto entry = load<Value>(row + place(t));
        totals[t] += a.values[k] * entry;
        if constexpr (Parts == 2) {
          if (t < Count) totals[t + Count] += a.imaginary[k] * entry;
          if (t >= Count) totals[t - Count] -= a.imaginary[k] * entry;
        }
      }
    }
#pragma GCC unroll 16
    for (Index t = 0; t < Parts * Count; ++t) {
      const Index at = Parts * width * i + place(t);
      Value value = by.product * totals[t] + by.current * load<Value>(x + at);
      if (by.previous != 0) value += by.previous * load<Value>(y + at);
      store(y + at, value);
    }
  }
}

/// Covers the entries of each row from `first` on, with the widest tiles that fit.
template <Index Parts, Index Count = 6 / Parts>
void recur_from(Index first, CompressedRows a, Index begin, Index end, Recurrence by, Index width,
                const double* x, double* y) {
  const auto by_tiles = [&]<class Value, Index Values>() {
    for (constexpr Index size = Values * numbers_in<Value>; first + size <= width; first += size) {
      recur_tile<Parts, Value, Values>(a, begin, end, by, width, x + first, y + first);
    }
  };
  by_tiles.template operator()<Lanes<double>, Count>();
  if constexpr (Count > 1) {
    recur_from<Parts, Count - 1>(first, a, begin, end, by, width, x, y);
  } else {
    if constexpr (lanes<double> > 4) by_tiles.template operator()<Lanes<double, 32>, 1>();
    by_tiles.template operator()<Lanes<double, 16>, 1>();
    by_tiles.template operator()<double, 1>();
  }
}

inline void recur(CompressedRows a, Index begin, Index end, Recurrence by, Index width,
                  const double* x, double* y) {
  (a.field == Field::complex ? recur_from<2> : recur_from<1>)(0, a, begin, end, by, width, x, y);
}

/// Rows are short, and mostly a multiple of four long, so wider vectors would leave long tails.
constexpr int row_bytes = RAVINE_VECTOR_BYTES / (lanes<double> > 4 ? 2 : 1);

RAVINE_INLINE double row_dot(Index width, const double* x, const double* y) {
  Total<double, row_bytes> total;
  sweep<row_bytes>(0, width, [&]<class V>(Index j) { total += load<V>(x + j) * load<V>(y + j); });
  return total.value();
}

RAVINE_INLINE void combine_row(Index width, double a, const double* x, double b, const double* y,
                               double* z) {
  sweep<row_bytes>(
      0, width, [&]<class V>(Index j) { store(z + j, a * load<V>(x + j) + b * load<V>(y + j)); });
}

inline void row_dots(Shape shape, const double* x, const double* y, double* dots) {
  for (Index i = 0; i < shape.rows; ++i) {
    dots[i] = row_dot(shape.width, x + i * shape.width, y + i * shape.width);
  }
}

inline void combine_rows(Shape shape, const double* a, const double* x, const double* b,
                         const double* y, double* z) {
  for (Index i = 0, at = 0; i < shape.rows; ++i, at += shape.width) {
    combine_row(shape.width, a[i], x + at, b[i], y + at, z + at);
  }
}

inline double project_rows(Shape shape, const double* x, double* v) {
  double squares = 0;
  for (Index i = 0; i < shape.rows; ++i, x += shape.width, v += shape.width) {
    const double part = row_dot(shape.width, x, v);
    combine_row(shape.width, -part, x, 1, v, v);
    squares += part * part;
  }
  return squares;
}

}  // namespace
}  // namespace ravine
