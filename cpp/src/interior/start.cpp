#include "interior/start.hpp"

#include <algorithm>
#include <array>

namespace ravine::interior {
namespace {

/// The linear terms are left out, since with them a singular problem would start far away.
std::optional<Vector> fit_rows(const Model& model, NewtonSystem& system, Monitor& monitor) {
  constexpr double of_equalities = 1e2;
  constexpr double of_idle_rows = 1e-2;  // They ask only that the point stay where it is.
  const Evaluation origin = model.at(Vector::Zero(model.size()), monitor);
  const Vector curvatures = model.curvatures();
  const Vector norms = model.row_norms(origin.gradients);
  double usual = curvatures[0];
  for (const Row& row : model.rows)
    usual = std::max(usual, row.softness > 0 ? 1 / row.softness : 0);
  if (!(usual > 0)) usual = 1;

  Vector weights = Vector::Zero(model.row_count());
  Vector y = weights;
  Vector h = weights;
  for (Index i = 0; i < model.row_count(); ++i) {
    const Row& row = model.rows[i];
    const double r = origin.residuals[i];
    if (row.fixed()) continue;
    if (const Index curve = model.curve_of(row); curve > 0) {
      y[i] = of_idle_rows * usual / curvatures[curve];
      weights[i] = of_idle_rows * usual / (1 + square(norms[i]));
    } else if (row.restricts() && !row.unlimited() && row.violation(r) == 0) {
      weights[i] = of_idle_rows * usual;
    } else {
      weights[i] = row.softness > 0  ? 1 / row.softness
                   : row.unlimited() ? of_equalities * usual
                                     : usual;
      h[i] = -r;
    }
  }
  if (!system.factorize(origin, y, std::move(weights), usual, 0)) return std::nullopt;
  return system.solve(Vector::Zero(model.size()), h).z;
}

Vector pieces_of(const Model& model) {
  Vector counts = Vector::Zero(model.size());
  for (const Row& row : model.rows) {
    if (row.role == Role::piece) ++counts[model.level_of[row.form]];
  }
  return counts;
}

double median(std::vector<double>& numbers) {
  if (numbers.empty()) return 0;
  const auto middle = numbers.begin() + (std::ssize(numbers) - 1) / 2;
  std::ranges::nth_element(numbers, middle);
  return *middle;
}

/// A start that is too near costs many iterations, and one that is too far costs few.
Scales estimate_scales(const Model& model, const Evaluation& point, Outset outset, double stretch) {
  constexpr double of_extent = 1e-3;  // An exact fit may yet be pulled away by the other terms.
  constexpr double idle_reach = 10;   // Limits that are much farther than the rest may be dummies.
  const auto n = static_cast<double>(model.variables());
  const Vector norms = model.row_norms(point.gradients);
  const Vector curvatures = model.curvatures();
  const Vector tops = model.highest_pieces(point);
  const Vector pieces = pieces_of(model);

  double violation = 0;
  std::vector<double> idle;
  double misfit = 0;
  double steepness = 0;
  double loss_slopes = 0;
  double losses = 0;
  double pull = 0;
  double curvature = curvatures[0];
  Vector soft = Vector::Zero(model.row_count());
  for (Index i = 0; i < model.row_count(); ++i) {
    const Row& row = model.rows[i];
    const double r = point.residuals[i];
    const double bend = model.curve_of(row) > 0 ? curvatures[model.curve_of(row)] : 0;
    const double slope = norms[i] + std::sqrt(bend * std::abs(r));
    if (row.fixed()) {
      soft[i] = row.lo;
    } else if (row.restricts()) {
      if (slope == 0 || r == 0) continue;
      if (row.violation(r) == 0 && std::abs(r) <= outset.reach * slope)
        idle.push_back(std::abs(r) / slope);
      violation = std::max(violation, row.violation(r) / slope);
    } else if (row.role == Role::piece) {
      const Index level = model.level_of[row.form];
      const double share = model.costs[level - model.variables()] / pieces[level];
      const double depth = tops[level] + row.tilt * r;
      misfit += depth;
      steepness += norms[i] + std::sqrt(bend * depth);
      pull += share * norms[i];
      curvature += share * bend;
    } else {
      misfit += std::abs(r);
      steepness += slope;
      if (row.softness > 0) {
        soft[i] = r / row.softness;
        curvature += square(norms[i]) / row.softness / n;
      } else {
        loss_slopes += (row.hi - row.lo) / 2 * slope;
        ++losses;
      }
    }
  }
  const double gradient =
      (norm(model.gradient(point, soft).head(model.variables())) + pull) / std::sqrt(n);
  const double extent = point.z.head(model.variables()).lpNorm<Eigen::Infinity>();
  const double of_objective =
      std::max(steepness > 0 ? misfit / steepness : 0, curvature > 0 ? gradient / curvature : 0);
  double length = std::max({violation, of_objective, of_extent * extent, outset.least_length});
  length = std::max(length,
                    of_objective > 0 ? std::min(median(idle), idle_reach * length) : median(idle));
  if (!(length > 0)) length = 1;
  length *= stretch;
  const double slope =
      std::max({gradient, losses > 0 ? loss_slopes / losses : 0, curvature * length});
  return {length, slope > 0 ? slope : 1, extent + length};
}

/// The bounds then hold at every iterate.
void move_inside(const Box& box, double length, Vector& z) {
  for (Index j = 0; j < box.lower.size(); ++j) {
    const double inset = std::min(length, box.upper[j] / 2 - box.lower[j] / 2);
    z[j] = std::min(std::max(z[j], box.lower[j] + inset), box.upper[j] - inset);
  }
}

/// Each level starts where the multipliers of its pieces add up to about its cost.
void raise_levels(const Model& model, const Vector& reaches, double mu, Evaluation& point) {
  const Vector tops = model.highest_pieces(point);
  const Vector pieces = pieces_of(model);
  Vector heights = Vector::Zero(model.size());
  for (Index i = 0; i < model.row_count(); ++i) {
    const Index level = model.level_of[model.rows[i].form];
    if (model.rows[i].role == Role::piece) heights[level] += reaches[i] / pieces[level];
  }
  for (Index level = model.variables(); level < model.size(); ++level) {
    const double cost = model.costs[level - model.variables()];
    point.z[level] =
        cost > 0 ? tops[level] + std::max(heights[level], mu * pieces[level] / cost) : 0;
  }
}

Iterate centred(const Model& model, Evaluation point, const Scales& scales) {
  const double mu = scales.slope * scales.length;
  // How much each row's residual may change within the length.
  Vector reaches = scales.length * model.row_norms(point.gradients);
  const Vector curvatures = model.curvatures();
  for (Index i = 0; i < model.row_count(); ++i) {
    const Index curve = model.curve_of(model.rows[i]);
    if (curve > 0) reaches[i] += curvatures[curve] * square(scales.length);
  }
  raise_levels(model, reaches, mu, point);

  const Vector r = model.residuals(point);
  Iterate iterate;
  iterate.y.setZero(model.row_count());
  std::vector<std::array<double, 3>> pairs;
  const auto add_pair = [&](Index i, double side, double room) {
    iterate.row_of.push_back(i);
    pairs.push_back({side, mu / room, room});
  };
  for (Index i = 0; i < model.row_count(); ++i) {
    const Row& row = model.rows[i];
    if (row.fixed() || row.unlimited()) {
      iterate.y[i] = row.fixed() ? row.lo : row.softness > 0 ? r[i] / row.softness : 0;
    } else if (const double width = row.hi - row.lo; width < infinity) {
      const double ratio = std::abs(r[i]) * width / (2 * mu);
      const double near = width / (1 + ratio + std::hypot(1, ratio));
      add_pair(i, 1, r[i] > 0 ? near : width - near);
      add_pair(i, -1, r[i] > 0 ? width - near : near);
      iterate.y[i] = r[i] > 0 ? row.hi - near : row.lo + near;
    } else {
      const double side = row.hi < infinity ? 1 : -1;
      const bool inside = side * r[i] > 0 && row.role != Role::constraint;
      const double reach = reaches[i] > 0 ? reaches[i] : scales.length;
      const double slack = inside ? side * r[i] : std::max(std::abs(r[i]), reach);
      add_pair(i, side, mu / slack);
      iterate.y[i] = -side * mu / slack;
    }
  }
  const Eigen::Map<const Eigen::Array3Xd> table(pairs.empty() ? nullptr : pairs[0].data(), 3,
                                                std::ssize(pairs));
  iterate.sides = table.row(0);
  iterate.slacks = table.row(1);
  iterate.rooms = table.row(2);
  iterate.point = std::move(point);
  return iterate;
}

}  // namespace

std::optional<Start> find_start(const Model& model, NewtonSystem& system, Outset outset,
                                Monitor& monitor) {
  // Every variable moves the same way from a bound, so a sum of them moves far.
  constexpr double inset = 0.1;
  std::optional<Vector> z = fit_rows(model, system, monitor);
  if (!z || !z->allFinite()) return std::nullopt;
  z->head(model.variables()) = model.box.clip(z->head(model.variables())).eval();
  Evaluation fit = model.at(*z, monitor);
  // Along a sparse programme's chains of rows, the answer lies far beyond what any one row shows.
  constexpr double of_sparse_programmes = 100;
  const double stretch = system.is_augmented() ? of_sparse_programmes : 1;
  Scales scales = estimate_scales(model, fit, outset, stretch);
  scales.length *= outset.margin;
  scales.slope *= outset.margin;
  scales.extent += scales.length;
  move_inside(model.box, inset * scales.length, *z);
  Iterate iterate = centred(model, *z == fit.z ? fit : model.at(*z, monitor), scales);
  return Start{std::move(iterate), scales};
}

}  // namespace ravine::interior
