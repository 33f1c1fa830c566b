#pragma once

#include <vector>

#include "linalg/operators/entrywise.hpp"

namespace ravine::programme {

/// Linear forms aᵀx in n variables: the rows of all of a problem's matrices, copied into one. Each
/// is stored dense or sparse by its own number of entries, whatever kind of matrix it came from.
/// The dense ones are numbered first.
class Forms {
 public:
  /// Leaves room for that many dense forms.
  Forms(Index n, Index dense_rows);

  /// Copies row i, and returns a ticket for number().
  Index add(const MatrixView& a, Index i);
  /// Adds the form xⱼ.
  Index add_variable(Index j);
  /// A form's number, once all have been added.
  [[nodiscard]] Index number(Index ticket) const {
    return ticket >= 0 ? ticket : dense_count() - 1 - ticket;
  }

  /// A ← diag(of_forms)·A·diag(of_variables).
  void scale(const Vector& of_forms, const Vector& of_variables);
  /// Multiplies one form's entries by the variables' factors, and brings its largest near 1.
  void normalize(Index form, const Vector& of_variables);

  [[nodiscard]] Vector norms() const;
  [[nodiscard]] Index count() const { return dense_count() + std::ssize(starts_) - 1; }
  [[nodiscard]] Index dense_count() const { return std::ssize(dense_) / n_; }
  /// The stored entries of a form.
  [[nodiscard]] Index length(Index form) const;
  [[nodiscard]] const double* dense_form(Index form) const { return dense_.data() + form * n_; }

  /// Ax and Aᵀw.
  [[nodiscard]] Vector times(VectorIn x) const;
  [[nodiscard]] Vector transposed_times(VectorIn w) const;
  /// The same, with the entries put through `map`.
  [[nodiscard]] Vector times(VectorIn x, const auto& map) const {
    Vector product(count());
    product << mapped_product(dense(), false, x, map), mapped_product(sparse(), false, x, map);
    return product;
  }
  [[nodiscard]] Vector transposed_times(VectorIn w, const auto& map) const {
    return mapped_product(dense(), true, w.head(dense_count()), map) +
           mapped_product(sparse(), true, w.tail(count() - dense_count()), map);
  }

  /// The matrix that holds a form, and its row there.
  [[nodiscard]] std::pair<MatrixView, Index> place(Index form) const;
  /// Calls visit(j, entry) for the stored entries of a form.
  void for_entries(Index form, const auto& visit) const {
    if (form < dense_count()) return for_row(dense(), form, visit);
    form -= dense_count();
    for (int k = starts_[form]; k < starts_[form + 1]; ++k) visit(Index{indices_[k]}, values_[k]);
  }

 private:
  [[nodiscard]] DenseView dense() const;
  [[nodiscard]] SparseView sparse() const;
  Index close_sparse_form();

  Index n_;
  std::vector<double> dense_;
  std::vector<int> starts_{0};
  std::vector<int> indices_;
  std::vector<double> values_;
};

}  // namespace ravine::programme
