#pragma once

// The machine's vectors, for sweeps.cpp alone. Everything here has internal linkage, and nothing
// comes from the standard library, so that no code for one instruction set leaks into another.

#include "kernels/sweeps.hpp"

#define RAVINE_INLINE inline __attribute__((always_inline))

namespace ravine {
namespace {

template <class Number, int Bytes>
struct LanesOf {
  using Type [[gnu::vector_size(Bytes)]] = Number;
};

template <class Number, int Bytes = RAVINE_VECTOR_BYTES>
using Lanes = typename LanesOf<Number, Bytes>::Type;

template <class Number>
constexpr Index lanes = RAVINE_VECTOR_BYTES / sizeof(Number);

template <class Value>
struct Unaligned {
  using Type [[gnu::aligned(alignof(float))]] = Value;
};

/// Reads a vector or a single number from memory of any alignment. A copy of bytes would serve too,
/// but the compiler would then fear that each store changes the loop's own pointers and steps.
template <class Value, class Number>
RAVINE_INLINE Value load(const Number* from) {
  return *reinterpret_cast<const typename Unaligned<Value>::Type*>(from);
}

template <class Value, class Number>
RAVINE_INLINE void store(Number* to, Value value) {
  *reinterpret_cast<typename Unaligned<Value>::Type*>(to) = value;
}

/// Keeps the compiler from reading a number again for each use, where loads are what is scarce.
template <class Value>
RAVINE_INLINE Value in_register(Value value) {
#ifdef __AVX2__
  asm("" : "+v"(value));
#endif
  return value;
}

/// Halves a vector by adding, down to that many bytes.
template <class Number, int Wanted, int Bytes = RAVINE_VECTOR_BYTES>
RAVINE_INLINE Lanes<Number, Wanted> fold(Lanes<Number, Bytes> vector) {
  if constexpr (Bytes == Wanted) {
    return vector;
  } else {
    Lanes<Number, Bytes / 2> halves[2];
    __builtin_memcpy(halves, &vector, Bytes);
    return fold<Number, Wanted, Bytes / 2>(halves[0] + halves[1]);
  }
}

template <class Number, int Bytes = RAVINE_VECTOR_BYTES>
RAVINE_INLINE Number sum(Lanes<Number, Bytes> vector) {
  const auto pair = fold<Number, 2 * sizeof(Number), Bytes>(vector);
  return pair[0] + pair[1];
}

/// Picks a whole vector's lanes, numbering those of v after those of u.
template <int... Picked, class Value>
RAVINE_INLINE Value shuffle(Value u, Value v) {
#ifdef __clang__
  return __builtin_shufflevector(u, v, Picked...);
#else
  return __builtin_shuffle(u, v, decltype(u < v){Picked...});
#endif
}

/// The sums of four vectors. They share their last steps, and come out ready to be added as one.
RAVINE_INLINE Lanes<float, 16> sums(Lanes<float> a, Lanes<float> b, Lanes<float> c,
                                    Lanes<float> d) {
  const auto add_neighbours = [](Lanes<float, 16> u, Lanes<float, 16> v) {
    return shuffle<0, 2, 4, 6>(u, v) + shuffle<1, 3, 5, 7>(u, v);
  };
  return add_neighbours(add_neighbours(fold<float, 16>(a), fold<float, 16>(b)),
                        add_neighbours(fold<float, 16>(c), fold<float, 16>(d)));
}

/// A running sum, to which both vectors and single numbers are added.
template <class Number, int Bytes = RAVINE_VECTOR_BYTES>
struct Total {
  Lanes<Number, Bytes> wide{};
  Number narrow{};

  RAVINE_INLINE void operator+=(Lanes<Number, Bytes> terms) { wide += terms; }
  RAVINE_INLINE void operator+=(Number term) { narrow += term; }
  [[nodiscard]] RAVINE_INLINE Number value() const { return sum<Number, Bytes>(wide) + narrow; }
};

/// Calls body.operator()<Value>(i) over [begin, end): with vectors as far as they go, and then with
/// single numbers, so that each loop is written once.
template <int Bytes = RAVINE_VECTOR_BYTES, class Body>
RAVINE_INLINE void sweep(Index begin, Index end, Body body) {
  constexpr Index step = Bytes / sizeof(double);
  Index i = begin;
  for (; i + step <= end; i += step) body.template operator()<Lanes<double, Bytes>>(i);
  for (; i < end; ++i) body.template operator()<double>(i);
}

/// The same over [0, end), from the top down.
template <class Body>
RAVINE_INLINE void sweep_back(Index end, Body body) {
  Index i = end;
  while (i % lanes<double> != 0) body.template operator()<double>(--i);
  while (i > 0) body.template operator()<Lanes<double>>(i -= lanes<double>);
}

/// Calls body.operator()<Width>(j) over [begin, end): for whole panels, and then single columns.
template <Index Whole = panel_width, class Body>
RAVINE_INLINE void by_panels(Index begin, Index end, Body body) {
  Index j = begin;
  for (; j + Whole <= end; j += Whole) body.template operator()<Whole>(j);
  for (; j < end; ++j) body.template operator()<1>(j);
}

/// Asks for the same row of the next panel, whose start the processor cannot foresee. With
/// narrower vectors than AVX-512's, that takes more of the loads than it gains.
template <Index Width>
RAVINE_INLINE void prefetch_next(const double* row, Index step) {
  if constexpr (lanes<double> == 8) {
    for (Index k = Width; k < 2 * Width; ++k) __builtin_prefetch(row + k * step);
  }
}

}  // namespace
}  // namespace ravine
