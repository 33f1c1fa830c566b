#include "ravine/symmetric_matrix.hpp"

#include <utility>

#include "linalg/operators/operator.hpp"

namespace ravine {

SymmetricMatrix::SymmetricMatrix(DenseView dense, const MatrixOptions& options)
    : operator_(make_dense_operator(dense, options)) {}

SymmetricMatrix::SymmetricMatrix(const SparseView& sparse, const MatrixOptions& options)
    : operator_(make_sparse_operator(sparse, Field::real, options)) {}

SymmetricMatrix::SymmetricMatrix(Index n, Product product)
    : operator_(make_product_operator(n, Field::real, std::move(product), {})) {}

SymmetricMatrix::SymmetricMatrix(Index n, Product product, Product block_product)
    : operator_(
          make_product_operator(n, Field::real, std::move(product), std::move(block_product))) {}

SymmetricMatrix SymmetricMatrix::from_internal(std::shared_ptr<const Operator> internal) {
  SymmetricMatrix matrix;
  matrix.operator_ = std::move(internal);
  return matrix;
}

Index SymmetricMatrix::size() const { return operator_->size(); }

SymmetricMatrix hermitian(ComplexDenseView dense, const MatrixOptions& options) {
  return SymmetricMatrix::from_internal(make_hermitian_operator(dense, options));
}

SymmetricMatrix hermitian(const SparseView& sparse, const MatrixOptions& options) {
  return SymmetricMatrix::from_internal(make_sparse_operator(sparse, Field::complex, options));
}

SymmetricMatrix hermitian(Index n, Product product, Product block_product) {
  return SymmetricMatrix::from_internal(
      make_product_operator(n, Field::complex, std::move(product), std::move(block_product)));
}

}  // namespace ravine
