#pragma once

// The loops that touch a matrix or a long vector, as compiled for one instruction set.
//
// This header is also read by the copies that are compiled for AVX2 and AVX-512, so it must define
// no function: the linker could keep that copy's body for everyone.

#include <cstddef>

namespace ravine {

using Index = std::ptrdiff_t;

/// Columns of consecutive numbers, `step` apart.
template <class Number>
struct Columns {
  Number* data;
  Index rows;
  Index count;
  Index step;
};

/// The real numbers in an entry of a matrix. A complex one is its real part and then its imaginary.
enum class Field : unsigned char { real = 1, complex = 2 };

/// A symmetric product takes the triangle in panels of this many columns.
constexpr Index panel_width = 4;
/// A packed panel's height is a multiple of this, which is the widest vector of floats.
constexpr Index packed_height = 16;
/// The most vectors that share one pass over a symmetric matrix.
constexpr Index max_shared_vectors = 2;

/// A packed triangle's columns stand one after the other, each padded with zeros to a multiple of
/// this many rows.
constexpr Index triangle_height = 8;
/// The most shears that one pass over a triangle applies.
constexpr Index max_shears = 2;

/// The columns [begin, end) of T·diag(scales), for a packed upper triangle T. Both ends are
/// multiples of triangle_height, and `data` points to column `begin`.
struct Triangle {
  double* data;
  const double* scales;
  Index begin;
  Index end;
};

/// Adds to each column j of T the running sum times eⱼ, and to that sum the old column times wⱼ.
struct Shear {
  const double* w;
  const double* e;
  double* sum;
};

/// Mixes a column v with a running vector r: v ← a·v + b·r, and r ← c·v + d·r from the old v. A
/// chain of these is a sequence of plane rotations, or a product with a triangular factor of I −
/// ξξᵀ.
struct Link {
  double a, b, c, d;
};

/// A dense part of a sparse triangular factor: some consecutive columns, with a row for each of
/// them and `below` more.
struct Front {
  int first;
  int pivots;
  int below = 0;
  Index rows = 0;    ///< Where the numbers of those further rows begin,
  Index values = 0;  ///< and where its columns do.
};

struct Factor {
  const Front* fronts;
  Index count;
  const int* rows;
  const double* values;
};

struct CompressedRows {
  Index rows = 0;
  const int* starts = nullptr;
  const int* columns = nullptr;
  const double* values = nullptr;
  /// A complex matrix's vectors have a row of real parts and then one of imaginary parts.
  Field field = Field::real;
  const double* imaginary = nullptr;
};

struct Shape {
  Index rows;
  Index width;
};

/// y ← product·Ax + current·x + previous·y. If `previous` is 0, y is not read.
struct Recurrence {
  double product;
  double current;
  double previous;
};

struct Sweeps {
  const char* name;
  /// The numbers in one of the machine's vectors.
  Index lanes;

  double (*dot)(Index n, const double* x, const double* y);
  /// z ← ax + by, returning ‖z‖². z may be x or y.
  double (*combine)(Index n, double a, const double* x, double b, const double* y, double* z);

  /// u ← u + Bᵀg.
  void (*add_dots)(Columns<const double> b, const double* g, double* u);
  /// y ← y + Bu.
  void (*add_columns)(Columns<const double> b, const double* u, double* y);
  /// B ← B + left·rightᵀ.
  void (*add_rank_one)(Columns<double> b, const double* left, const double* right);
  /// Applies a link to each column in turn, and stores the new column `offset` numbers from the
  /// old.
  void (*chain)(Columns<double> b, Index offset, const Link* links, double* running);
  /// In one pass: applies `count` shears in turn, and then u ← Bᵀg and y ← y + Bu.
  void (*round_trip)(Triangle b, Index count, const Shear* shears, const double* g, double* u,
                     double* y);

  /// Adds to each y the part of Ax that comes from the columns [begin, end) of A's upper triangle
  /// and their mirror images. `begin` is a multiple of panel_width. A complex A takes the two
  /// vectors x and −ix, and its product is the first y plus i times the second.
  void (*add_symmetric)(Field field, Columns<const double> a, Index begin, Index end, Index vectors,
                        const double* const* x, double* const* y);
  /// Writes the panel of A's upper triangle that begins at that column, times `scale`, in single
  /// precision. Its rows are padded to a multiple of packed_height.
  void (*pack_panel)(Columns<const double> a, Index column, double scale, Columns<float> panel);
  /// add_symmetric for packed panels that stand one below the other, with their columns `step`
  /// apart. x and y are padded as the panels are.
  void (*add_packed)(Field field, const float* panels, Index step, Index begin, Index end,
                     Index vectors, const float* const* x, float* const* y);

  /// In one pass: image ← image + Aw, dots ← Aᵀx, and each column's sum of magnitudes. Returns the
  /// largest magnitude, passing over NaN.
  double (*scan)(Columns<const double> a, const double* w, const double* x, double* image,
                 double* dots, double* sums);

  /// C ← C + AB, where B's columns are `b_step` apart, and C ← C + AᵀB.
  void (*add_product)(Columns<double> c, Columns<const double> a, const double* b, Index b_step);
  void (*add_overlaps)(Columns<double> c, Columns<const double> a, Columns<const double> b);

  /// These take `width` vectors with their entries interleaved. x ← L⁻¹x and x ← L⁻ᵀx, where
  /// `width` is 1 or `lanes`; and the rows [begin, end) of a recurrence, for any width.
  void (*solve_forward)(const Factor& l, Index width, double* x);
  void (*solve_backward)(const Factor& l, Index width, double* x);
  void (*recur)(CompressedRows a, Index begin, Index end, Recurrence by, Index width,
                const double* x, double* y);

  /// These take matrices of one shape, stored by rows. For each row: dots ← xᵀy; z ← ax + by, where
  /// z may be x or y; and v ← v − (xᵀv)x, returning Σ(xᵀv)².
  void (*row_dots)(Shape shape, const double* x, const double* y, double* dots);
  void (*combine_rows)(Shape shape, const double* a, const double* x, const double* b,
                       const double* y, double* z);
  double (*project_rows)(Shape shape, const double* x, double* v);
};

extern const Sweeps baseline_sweeps;
extern const Sweeps avx2_sweeps;
extern const Sweeps avx512_sweeps;

/// The widest set that the processor has, and at most the one that RAVINE_ISA names.
const Sweeps& sweeps();

}  // namespace ravine
