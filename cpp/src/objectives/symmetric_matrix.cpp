#include "ravine/symmetric_matrix.hpp"

#include <utility>

#include "linalg/operators/operator.hpp"

namespace ravine {

SymmetricMatrix::SymmetricMatrix(DenseView dense, const MatrixOptions& options)
    : operator_(make_dense_operator(dense, options)) {}

SymmetricMatrix::SymmetricMatrix(const SparseView& sparse, const MatrixOptions& options)
    : operator_(make_sparse_operator(sparse, options)) {}

SymmetricMatrix::SymmetricMatrix(Index n, Product product)
    : operator_(make_product_operator(n, std::move(product))) {}

Index SymmetricMatrix::size() const { return operator_->size(); }

}  // namespace ravine
