#include "interior/diagnosis.hpp"

#include <algorithm>
#include <utility>

#include "interior/obstacle.hpp"
#include "objectives/pieces.hpp"
#include "run/tolerances.hpp"

namespace ravine::interior {
namespace {

/// The objective's rows stay, with no slope, so that both models have the same evaluations.
Model violations_of(Model model) {
  for (Row& row : model.rows) {
    if (row.role == Role::constraint) {
      row = {Role::loss, row.form, row.b, std::max(row.lo, -1.0), std::min(row.hi, 1.0)};
    } else if (row.role != Role::bound) {
      row = {Role::loss, row.form, row.b, 0, 0};
    }
  }
  std::erase_if(model.shares, [](const Share& share) { return share.quadratic == 0; });
  model.linear.col(0).setZero();
  model.costs.setZero();
  model.constant = model.floor = 0;
  model.steady_forms = 0;
  return model;
}

/// The linear programme for the steepest ray whose entries lie between −1 and 1.
Model rays_of(const Model& model) {
  const Index n = model.variables();
  Forms forms(n, model.forms->dense_count());
  std::vector<std::pair<Index, Index>> tickets;  // With their levels.
  for (Index form = 0; form < model.first_curve(); ++form) {
    const auto [matrix, i] = model.forms->place(form);
    tickets.emplace_back(forms.add(matrix, i), model.level_of[form]);
  }
  const DenseView tangents(model.linear.data(), model.linear.cols(), n, n, 1);
  for (Index curve = 0; curve < model.curves(); ++curve) {
    tickets.emplace_back(forms.add(tangents, 1 + curve),
                         model.level_of[model.first_curve() + curve]);
  }

  Model rays;
  for (Row row : model.rows) {
    if (row.softness > 0 || row.role == Role::bound) row.role = Role::constraint;
    row.b = row.softness = 0;
    rays.rows.push_back(row);
  }
  const Index first_hessian_row = std::ssize(tickets);
  for (const Square& term : model.squares) {
    const MatrixView entries = term.entries();
    for (Index i = 0; i < n; ++i) {
      rays.rows.push_back({Role::constraint, std::ssize(tickets), 0, -infinity, infinity});
      tickets.emplace_back(forms.add(entries, i), -1);
    }
  }
  const Index first_bound = std::ssize(tickets);
  for (Index j = 0; j < n; ++j) {
    rays.rows.push_back({Role::bound, std::ssize(tickets), -1, -infinity, 0});
    rays.rows.push_back({Role::bound, std::ssize(tickets), 1, 0, infinity});
    tickets.emplace_back(forms.add_variable(j), -1);
  }
  // The Hessians are in the user's units, unlike the rest.
  for (Index k = first_hessian_row; k < first_bound; ++k)
    forms.normalize(forms.number(tickets[k].first), model.units);

  rays.level_of.resize(tickets.size());
  for (const auto& [ticket, level] : tickets) rays.level_of[forms.number(ticket)] = level;
  for (Row& row : rays.rows) row.form = forms.number(tickets[row.form].first);
  rays.form_norms = forms.norms();
  rays.forms = std::make_shared<const Forms>(std::move(forms));
  rays.linear = model.linear.col(0);
  rays.costs = model.costs;
  rays.units = Vector::Ones(n);
  rays.box = {-rays.units, rays.units};
  return rays;
}

/// Each row may be missed only by the rounding of its own terms.
bool is_falling_ray(const Model& rays, Vector direction, Monitor& monitor) {
  constexpr double negligible = 1e-11;  // Of the box: such an entry stands for zero.
  direction = (direction.array().abs() < negligible).select(0, direction);
  const Candidate ray = Candidate::of(rays, rays.at(std::move(direction), monitor), 1);
  const Magnitudes sizes = rays.magnitudes(ray.point);
  for (Index i = 0; i < rays.row_count(); ++i) {
    const double allowed = 4 * rounding(rays.variables()) * sizes.residuals[i];
    if (rays.rows[i].violation(ray.point.residuals[i]) > allowed) return false;
  }
  return ray.value < -clear_fall * ray.noise(rays, Vector::Zero(rays.row_count()));
}

}  // namespace

bool prove_infeasible(const Model& model, Search& search, const std::function<void()>& record,
                      Monitor& monitor) {
  const Model violations = violations_of(model);
  Search least(violations, default_tol, monitor);
  least.run(choose_normal(violations, true, monitor), [&](const Candidate& current, double) {
    search.offer(current.point.z);
    record();
    return search.met_constraints();
  });
  return !search.met_constraints() &&
         least.proof().bound > rounding_margin * least.proof().rounding;
}

bool find_falling_ray(const Model& model, const std::function<void()>& record, Monitor& monitor) {
  const Model rays = rays_of(model);
  Search steepest(rays, default_tol, monitor);
  bool found = false;
  steepest.run(choose_normal(rays, true, monitor), [&](const Candidate& current, double) {
    found = is_falling_ray(rays, current.point.z, monitor);
    record();
    return found;
  });
  return found || (steepest.feasible(steepest.best()) &&
                   is_falling_ray(rays, steepest.best().point.z, monitor));
}

}  // namespace ravine::interior
