#include "interior/normal_matrix.hpp"

#include <algorithm>

#include "base/machine.hpp"
#include "base/text.hpp"
#include "programme/obstacle.hpp"

namespace ravine::interior {

void NormalTerms::write_root(const Model& model, Index form, Eigen::Ref<Vector> column) const {
  const Index n = model.variables();
  const double root = std::sqrt(forms[form]);
  if (form < model.forms->dense_count() || form >= model.first_curve()) {
    const double* entries = form < model.first_curve()
                                ? model.forms->dense_form(form)
                                : &gradients(0, 1 + form - model.first_curve());
    sweeps().combine(n, root, entries, 0, entries, column.data());
    column.tail(column.size() - n).setZero();
  } else {
    column.setZero();
    model.forms->for_entries(form, [&](Index j, double entry) { column[j] = root * entry; });
  }
  if (model.level_of[form] >= 0) column[model.level_of[form]] = root * tilts[form];
}

Vector NormalTerms::full_diagonal(const Model& model) const {
  Vector sums = diagonal;
  sums.head(model.variables()) +=
      model.forms->transposed_times(forms.head(model.first_curve()), square) +
      times(gradients.rightCols(model.curves()).cwiseAbs2(), forms.tail(model.curves())) +
      times(model.hessian_diagonals(), squares);
  for (Index form = 0; form < forms.size(); ++form) {
    if (model.level_of[form] >= 0) sums[model.level_of[form]] += forms[form] * square(tilts[form]);
  }
  return sums;
}

double dense_operations(const Model& model) {
  const auto size = static_cast<double>(model.size());
  const auto changing =
      static_cast<double>(model.forms->dense_count() - model.steady_forms + model.curves());
  return size * size * (changing + size / 3);
}

std::unique_ptr<NormalMatrix> choose_normal(const Model& model, bool prefer_dense,
                                            Monitor& monitor) {
  constexpr Index always_dense = 100;        // Analysing a pattern would take longer.
  constexpr double quick_operations = 1e10;  // A fraction of a second.
  constexpr double most_operations = 3e12;   // A minute or so, and a run takes twenty of them.
  constexpr double sparse_slowdown = 4;
  constexpr double dense_copies = 4;
  const Poll poll = [&monitor] { monitor.poll(); };
  const auto size = static_cast<double>(model.size());
  const double steady = size * size * static_cast<double>(model.steady_forms);
  const double by_dense = dense_operations(model);
  const bool dense_fits = by_dense <= most_operations && steady <= 10 * most_operations &&
                          fits_in_memory(dense_copies * 8 * size * size);
  const bool stays_sparse = std::ranges::all_of(model.squares, [](const programme::Square& term) {
    return term.matrix().kind() == Operator::Kind::sparse;
  });
  const bool dense_will_do =
      model.size() <= always_dense || (prefer_dense && by_dense <= quick_operations);
  if (stays_sparse && !dense_will_do) {
    const double budget = (dense_fits ? by_dense : most_operations) / sparse_slowdown;
    if (auto sparse = make_sparse_normal(model, budget, poll)) return sparse;
  }
  if (dense_fits) return make_dense_normal(model, poll);
  throw programme::Obstacle(
      programme::Obstacle::Kind::too_large,
      text("its matrix of order ", model.size(), " is too large to factorise"));
}

}  // namespace ravine::interior
