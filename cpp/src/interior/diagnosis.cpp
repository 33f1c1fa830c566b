#include "interior/diagnosis.hpp"

#include <algorithm>
#include <utility>

#include "run/tolerances.hpp"

namespace ravine::interior {
namespace {

using programme::Forms;
using programme::Square;

/// The programme for the steepest ray whose entries lie between −1 and 1.
Model rays_of(const Model& model) {
  const Index n = model.variables();
  Forms forms(n, model.forms->dense_count());
  std::vector<Index> tickets;
  for (Index form = 0; form < model.first_curve(); ++form) {
    const auto [matrix, i] = model.forms->place(form);
    tickets.push_back(forms.add(matrix, i));
  }

  Model rays;
  for (Row row : model.rows) {
    if ((row.softness > 0 && row.unlimited()) || row.role == Role::bound) {
      row.role = Role::constraint;
      row.owner = -1;
    }
    row.b = row.softness = 0;
    if (row.form >= model.first_curve()) row.form -= std::ssize(model.level_of);
    rays.rows.push_back(row);
  }
  const Index first_hessian_row = std::ssize(tickets);
  for (const Square& term : model.squares) {
    const MatrixView entries = term.entries();
    for (Index i = 0; i < n; ++i) {
      rays.rows.push_back({Role::constraint, std::ssize(tickets), 0, -infinity, infinity});
      tickets.push_back(forms.add(entries, i));
    }
  }
  const Index first_bound = std::ssize(tickets);
  for (Index j = 0; j < n; ++j) {
    rays.rows.push_back({Role::bound, std::ssize(tickets), -1, -infinity, 0});
    rays.rows.push_back({Role::bound, std::ssize(tickets), 1, 0, infinity});
    tickets.push_back(forms.add_variable(j));
  }
  // The Hessians are in the user's units, unlike the rest.
  for (Index k = first_hessian_row; k < first_bound; ++k)
    forms.normalize(forms.number(tickets[k]), model.units);

  // The curves stay the last forms, without their squares.
  rays.level_of.assign(tickets.size(), -1);
  for (Index form = 0; form < model.first_curve(); ++form)
    rays.level_of[forms.number(tickets[form])] = model.level_of[form];
  rays.level_of.insert(rays.level_of.end(), model.level_of.end() - model.curves(),
                       model.level_of.end());
  for (Row& row : rays.rows)
    row.form =
        row.form < 0 ? std::ssize(rays.level_of) + row.form : forms.number(tickets[row.form]);
  rays.form_norms = forms.norms();
  rays.forms = std::make_shared<const Forms>(std::move(forms));
  rays.linear = model.linear;
  rays.costs = model.costs;
  rays.has_linear_constraints = model.has_linear_constraints;
  rays.cones = model.cones;
  rays.charges = model.charges;
  rays.units = Vector::Ones(n);
  rays.box = {-rays.units, rays.units};
  rays.finish();
  return rays;
}

}  // namespace

std::optional<proof::Multipliers> find_contradiction(const Model& model, Search& search,
                                                     const std::function<void()>& record,
                                                     Monitor& monitor) {
  const Model violations = model.without_objective(1);
  Search least(violations, default_tol, monitor);
  if (violations.shares.empty()) {
    // The iterates drift to the middle of a wide box, where rounding hides a slight contradiction.
    Vector nearest = Vector::Zero(model.size());
    nearest.head(model.variables()) = model.box.clip(Vector::Zero(model.variables()));
    least.measure_bounds_at(violations.at(std::move(nearest), monitor));
  }
  std::optional<proof::Multipliers> found;
  const auto observe = [&](const Candidate& current, double /*gap*/) {
    search.offer(current.point.z);
    record();
    if (!search.firmly_anchored() && least.dual().value > 0)
      found = search.check().contradiction(least.dual().multipliers);
    return search.firmly_anchored() || found;
  };
  for (const bool wide : {false, true}) {
    const Outset outset = wide ? Outset::wide(search.reach()) : Outset{.reach = search.reach()};
    if (!found && !search.firmly_anchored() && least.outcome() == proof::Standing::open)
      least.run(choose_matrix(violations, wide || !model.has_linear_constraints, monitor), outset,
                observe);
  }
  return found;
}

std::optional<Vector> find_falling_ray(const Model& model, const proof::ProgrammeCheck& check,
                                       const std::function<void()>& record, Monitor& monitor) {
  constexpr double negligible = 1e-11;  // Of the box: such an entry stands for zero.
  const Model rays = rays_of(model);
  Search steepest(rays, default_tol, monitor);
  std::optional<Vector> found;
  const auto passes = [&](const Candidate& candidate) {
    const Vector& z = candidate.point.z;
    Vector ray = (z.array().abs() < negligible).select(0, z);
    if (check.is_falling_ray(ray)) found = std::move(ray);
    return found.has_value();
  };
  steepest.run(choose_matrix(rays, true, monitor), {}, [&](const Candidate& current, double) {
    record();
    return passes(current);
  });
  if (!found && std::isfinite(steepest.best().value)) passes(steepest.best());
  return found;
}

}  // namespace ravine::interior
