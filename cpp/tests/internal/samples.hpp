#pragma once

#include <doctest/doctest.h>

#include "linalg/dense/lapack.hpp"
#include "linalg/random.hpp"

namespace samples {

using namespace ravine;

inline const Poll no_poll = [] {};

/// Its entries are of size 1.
inline Matrix random_matrix(Index rows, Index columns, std::uint64_t seed) {
  const Index size = rows * columns;
  return std::sqrt(static_cast<double>(size)) *
         Random(seed).direction(size).reshaped(rows, columns);
}

inline Matrix random_symmetric(Index n, std::uint64_t seed) {
  const Matrix a = random_matrix(n, n, seed);
  return a + a.transpose();
}

inline double distance(const Matrix& a, const Matrix& b) { return (a - b).cwiseAbs().maxCoeff(); }

}  // namespace samples
