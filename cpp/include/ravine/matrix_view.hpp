#pragma once

#include <variant>

#include "ravine/views.hpp"

namespace ravine {

/// A matrix of any shape, dense or sparse, to which Eigen's matrices convert.
struct MatrixView {
  std::variant<DenseView, SparseView> view;

  MatrixView(DenseView dense) : view(dense) {}
  MatrixView(const SparseView& sparse) : view(sparse) {}

  template <DenseLike M>
  MatrixView(const M& dense) : view(DenseView(dense)) {}

  template <SparseLike M>
  MatrixView(const M& sparse) : view(SparseView::of(sparse)) {}

  template <class M>
    requires DenseLike<M> || SparseLike<M>
  MatrixView(const M&& temporary) = delete;
};

}  // namespace ravine
