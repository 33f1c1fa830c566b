#include "ravine/symmetric_matrix.hpp"

#include <utility>

#include "linalg/operators/operator.hpp"

namespace ravine {

SymmetricMatrix::SymmetricMatrix(DenseView dense, const MatrixOptions& options)
    : operator_(make_dense_operator(dense, options)) {}

SymmetricMatrix::SymmetricMatrix(const SparseView& sparse, const MatrixOptions& options)
    : operator_(make_sparse_operator(sparse, options)) {}

SymmetricMatrix::SymmetricMatrix(Index n, Product product)
    : operator_(make_product_operator(n, std::move(product), {})) {}

SymmetricMatrix::SymmetricMatrix(Index n, Product product, Product block_product)
    : operator_(make_product_operator(n, std::move(product), std::move(block_product))) {}

SymmetricMatrix SymmetricMatrix::from_internal(std::shared_ptr<const Operator> internal) {
  SymmetricMatrix matrix;
  matrix.operator_ = std::move(internal);
  return matrix;
}

Index SymmetricMatrix::size() const { return operator_->size(); }

}  // namespace ravine
