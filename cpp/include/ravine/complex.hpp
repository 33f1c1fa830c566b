#pragma once

// Complex problems on the sphere, in the ball, on the Stiefel manifold and on products of spheres.
//
// The solvers see a vector of n complex numbers as the 2n real ones that it is in memory, and a
// gradient is ∂f/∂Re x + i·∂f/∂Im x. A Quadratic of a Hermitian matrix is ½xᴴAx + Re(bᴴx) + c.
//
//     Result result = minimize_on_sphere(Quadratic(hermitian(A), as_real(b)));
//     std::span<const std::complex<double>> x = as_complex(result.x);

#include <complex>
#include <span>

#include "ravine/export.hpp"
#include "ravine/symmetric_matrix.hpp"
#include "ravine/views.hpp"

namespace ravine {

using Complex = std::complex<double>;
using ComplexDenseView = BasicDenseView<const Complex>;

/// Consecutive complex numbers as real ones, and the way back.
template <class V>
  requires requires(const V& v) {
    { v.data() } -> std::convertible_to<const Complex*>;
  }
VectorView as_real(const V& numbers) {
  return {reinterpret_cast<const double*>(numbers.data()), 2 * static_cast<Index>(numbers.size())};
}

inline std::span<const Complex> as_complex(std::span<const double> numbers) {
  return {reinterpret_cast<const Complex*>(numbers.data()), numbers.size() / 2};
}

/// A Hermitian matrix, as the symmetric one that acts on the real numbers. Its size() is 2n, but
/// its products read the complex entries. As for a real one, a dense matrix is viewed.
RAVINE_API SymmetricMatrix hermitian(ComplexDenseView dense, const MatrixOptions& options = {});
/// `sparse.values` holds the entries as as_real gives them.
RAVINE_API SymmetricMatrix hermitian(const SparseView& sparse, const MatrixOptions& options = {});
/// The products take and give vectors of 2n real numbers.
RAVINE_API SymmetricMatrix hermitian(Index n, Product product, Product block_product = {});

/// From Eigen's matrices.
template <class M>
  requires requires(M& m) { m.rowStride(); }
SymmetricMatrix hermitian(M& dense, const MatrixOptions& options = {}) {
  return hermitian(ComplexDenseView(dense.data(), dense.rows(), dense.cols(), dense.rowStride(),
                                    dense.colStride()),
                   options);
}

template <class M>
  requires requires(const M& m) { m.valuePtr(); }
SymmetricMatrix hermitian(const M& sparse, const MatrixOptions& options = {}) {
  const Complex* values = sparse.valuePtr();
  return hermitian(SparseView::of(sparse, reinterpret_cast<const double*>(values), 2), options);
}

}  // namespace ravine
