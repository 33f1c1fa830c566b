#include "interior/normal_matrix.hpp"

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
  if (const Index level = model.level_of[form]; level >= 0 && level < column.size())
    column[level] = root * tilts[form];
  for (const auto& [owner, level, cost] : model.charges) {
    if (model.rows[owner].form == form) column[level] = root * cost;
  }
}

Vector NormalTerms::full_diagonal(const Model& model) const {
  Vector sums = diagonal;
  sums.head(model.variables()) +=
      model.forms->transposed_times(forms.head(model.first_curve()), square) +
      times(gradients.rightCols(model.curves()).cwiseAbs2(), forms.tail(model.curves())) +
      times(model.hessian_diagonals(), squares);
  for (Index form = 0; form < forms.size(); ++form) {
    if (const Index level = model.level_of[form]; level >= 0 && level < sums.size())
      sums[level] += forms[form] * square(tilts[form]);
  }
  for (const auto& [owner, level, cost] : model.charges)
    sums[level] += forms[model.rows[owner].form] * square(cost);
  return sums;
}

double dense_operations(const Model& model) {
  const auto size = static_cast<double>(model.size());
  const auto changing =
      static_cast<double>(model.forms->dense_count() - model.steady_forms + model.curves());
  return size * size * (changing + size / 3);
}

}  // namespace ravine::interior
