#pragma once

// Products with a dense symmetric matrix that read one triangle, shared among a team.

#include <array>

#include "kernels/buffer.hpp"
#include "kernels/sweeps.hpp"
#include "kernels/team.hpp"

namespace ravine {

/// Vectors x that share one pass over a matrix A, and the places for their products Ax.
struct Batch {
  Index count = 0;
  std::array<const double*, max_shared_vectors> x{};
  std::array<double*, max_shared_vectors> y{};
  /// A pass that runs against the last one begins with what is still in the cache. The direction
  /// changes the rounding.
  bool backwards = false;

  void add(const double* vector, double* product) {
    x.at(count) = vector;
    y.at(count++) = product;
  }
};

/// y ← scale·Ax.
void symmetric_product(Columns<const double> a, double scale, const Batch& batch, Team& team);

/// A symmetric matrix's triangle in single precision, which halves a product's memory traffic.
class PackedTriangle {
 public:
  /// Packs scale·A, whose entries should be near 1 or below.
  PackedTriangle(Columns<const double> a, double scale, Team& team);

  /// y ← scale·Ax, for x whose entries are near 1 or below.
  void multiply(const Batch& batch, Team& team) const;

 private:
  Index n_;
  Index step_;
  Buffer<float> panels_;
};

}  // namespace ravine
