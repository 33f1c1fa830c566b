#include "interior/start.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace ravine::interior {
namespace {

/// Whether it is a linear or quadratic programme, whose constraints say how far the answer is.
bool is_plain(const Model& model) {
  return model.has_linear_constraints && model.curves() == 0 && model.costs.size() == 0 &&
         model.cones.empty();
}

/// The linear terms are left out, since with them a singular problem would start far away.
std::optional<Vector> fit_rows(const Model& model, NewtonSystem& system, Monitor& monitor) {
  // Idle rows ask only that the point stay where it is, which beside losses should count little.
  const double of_equalities = is_plain(model) ? 1e6 : 1e2;
  const double of_idle_rows = is_plain(model) ? 1 : 1e-2;
  const Evaluation origin = model.at(Vector::Zero(model.size()), monitor);
  const Vector curvatures = model.curvatures();
  const Vector norms = model.row_norms(origin.gradients);
  double usual = curvatures[0];
  for (const Row& row : model.rows)
    usual = std::max(usual, row.softness > 0 && row.owner < 0 ? 1 / row.softness : 0);
  if (!(usual > 0)) usual = 1;

  Vector weights = Vector::Zero(model.row_count());
  Vector y = weights;
  Vector h = weights;
  for (Index i = 0; i < model.row_count(); ++i) {
    const Row& row = model.rows[i];
    const double r = origin.residuals[i];
    if (row.fixed()) continue;
    if (row.owner >= 0) {
      weights[i] = of_idle_rows * usual;
      if (origin.residuals[row.owner] > 0 && model.curve_of(row) == 0) {
        weights[i] = usual;
        h[i] = -r;
      }
    } else if (const Index curve = model.curve_of(row); curve > 0) {
      y[i] = curvatures[curve] > 0 ? of_idle_rows * usual / curvatures[curve] : 0;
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
  const Vector none = Vector::Zero(model.row_count());
  if (!system.factorize(origin, y, {std::move(weights), none, none}, usual, 0)) return std::nullopt;
  return system.solve(Vector::Zero(model.size()), h).z;
}

/// Whether it is a loss whose slopes differ widely, as an extreme quantile's do.
bool is_skewed(const Row& row) {
  constexpr double skew = 15;
  return row.role == Role::loss && row.softness == 0 && row.hi > 0 && row.lo < 0 &&
         std::max(row.hi, -row.lo) > skew * std::min(row.hi, -row.lo);
}

/// The minimum of such losses is far from that of least squares, and a path from there crosses the
/// rows a few at a time. Weights of slope over residual, as in E. Weiszfeld's iteration, get near.
void follow_skewed_losses(const Model& model, NewtonSystem& system, Vector& z, Monitor& monitor) {
  constexpr int most_rounds = 25;
  constexpr double least_gain = 1e-3;     // Of the value, in one round.
  constexpr double least_residual = 0.1;  // Of the mean one, so that no weight is huge.
  double last = infinity;
  for (int round = 0; round < most_rounds; ++round) {
    const Evaluation point = model.at(z, monitor);
    const Vector& r = point.residuals;
    const Vector slopes =
        Vector::NullaryExpr(r.size(), [&](Index i) { return model.rows[i].slope(r[i]); });
    const double value = dot(slopes, r);
    const bool gains = value > 0 && value < (1 - least_gain) * last;
    if (!gains) return;
    last = value;
    const Vector weights =
        slopes.array().abs() / r.array().abs().max(least_residual * r.cwiseAbs().mean());
    if (!system.factorize(point, Vector::Zero(r.size()), {weights}, weights.mean(), 0)) return;
    z += system.solve(Vector::Zero(z.size()), -r).z;
  }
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
Scales estimate_scales(const Model& model, const Evaluation& point, Outset outset) {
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
    if (row.owner >= 0) continue;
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
        soft[i] = row.slope(r);
        curvature += square(norms[i]) / row.softness / n;
      } else {
        loss_slopes += slope * (is_skewed(row) ? std::sqrt(row.hi) * std::sqrt(-row.lo) / 2
                                               : (row.hi - row.lo) / 2);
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
void raise_levels(const Model& model, const Vector& reaches, const Vector& costs, double mu,
                  Evaluation& point) {
  const Vector tops = model.highest_pieces(point);
  const Vector pieces = pieces_of(model);
  Vector heights = Vector::Zero(model.size());
  for (Index i = 0; i < model.row_count(); ++i) {
    const Index level = model.level_of[model.rows[i].form];
    if (model.rows[i].role == Role::piece) heights[level] += reaches[i] / pieces[level];
  }
  for (Index level = model.variables(); level < model.size(); ++level) {
    const double cost = costs[level - model.variables()];
    point.z[level] =
        cost > 0 ? tops[level] + std::max(heights[level], mu * pieces[level] / cost) : 0;
  }
}

/// Gives each row a multiplier, and pairs whose products are μ.
class Centring {
 public:
  Centring(const Model& model, Evaluation point, const Scales& scales)
      : model_(model), mu_(scales.slope * scales.length) {
    // How much each row's residual may change within the length.
    Vector reaches = scales.length * model.row_norms(point.gradients);
    const Vector curvatures = model.curvatures();
    for (Index i = 0; i < model.row_count(); ++i) {
      const Index curve = model.curve_of(model.rows[i]);
      if (curve > 0) reaches[i] += curvatures[curve] * square(scales.length);
      if (!(reaches[i] > 0)) reaches[i] = scales.length;
    }
    at_.y.setZero(model.row_count());
    if (!model.owned.empty()) at_.slopes.setZero(model.row_count());

    // An owner's slack is about that of one of its rows.
    Vector counts = Vector::Ones(model.row_count());
    for (const Index i : model.owned) ++counts[model.rows[i].owner];
    for (Index i = 0; i < model.row_count(); ++i) {
      if (model.is_owner(model.rows[i]))
        add_row(i, point.residuals[i] / counts[i], reaches[i] / std::sqrt(counts[i]));
    }
    raise_levels(model, reaches, model.level_costs(at_.y), mu_, point);
    const Vector r = model.residuals(point);
    for (Index i = 0; i < model.row_count(); ++i) {
      if (!model.is_owner(model.rows[i]) && !model.rows[i].in_cone) add_row(i, r[i], reaches[i]);
    }
    at_.pairs = std::ssize(slacks_);
    add_cones(r);
    at_.sides = as_vector(sides_);
    at_.slacks = as_vector(slacks_);
    at_.rooms = as_vector(rooms_);
    at_.point = std::move(point);
  }

  Iterate take() && { return std::move(at_); }

 private:
  void add_entry(Index i, double side, double slack, double room) {
    at_.row_of.push_back(i);
    sides_.push_back(side);
    slacks_.push_back(slack);
    rooms_.push_back(room);
  }

  void add_pair(Index i, double side, double room) {
    const Row& row = model_.rows[i];
    if (row.owner >= 0 && row.role == Role::loss)
      at_.links.push_back({std::ssize(slacks_), row.owner, side > 0 ? row.hi : -row.lo});
    add_entry(i, side, mu_ / room, room);
  }

  void add_row(Index i, double r, double reach) {
    const Row& row = model_.rows[i];
    const double factor = row.factor(at_.y);
    if (row.fixed() || row.unlimited()) {
      at_.y[i] = row.role == Role::loss ? factor * row.slope(r) : 0;
    } else if (const double width = factor * (row.hi - row.lo); width < infinity) {
      const double ratio = std::abs(r) * width / (2 * mu_);
      const double near = width / (1 + ratio + std::hypot(1, ratio));
      add_pair(i, 1, r > 0 ? near : width - near);
      add_pair(i, -1, r > 0 ? width - near : near);
      at_.y[i] = r > 0 ? factor * row.hi - near : factor * row.lo + near;
    } else {
      const double side = row.hi < infinity ? 1 : -1;
      const bool inside = side * r > 0 && row.role != Role::constraint;
      const double slack = inside ? side * r : std::max(std::abs(r), reach);
      add_pair(i, side, mu_ / slack);
      at_.y[i] = -side * mu_ / slack;
    }
    if (row.owner >= 0 && row.softness > 0) at_.slopes[i] = at_.y[i] / factor;
  }

  void add_cones(const Vector& r) {
    std::vector<std::pair<double, double>> heads;
    for (const Cone& cone : model_.cones) {
      const double radius = model_.rows[cone.first].factor(at_.y) * model_.rows[cone.first].hi;
      // Its rows' share of the gap is that of as many absolute values.
      const double half = mu_ * std::sqrt(static_cast<double>(cone.count)) / radius / 2;
      const double slack = half + std::hypot(half, norm(cone.of(r)));
      cone.of(at_.y) = radius / slack * cone.of(r);
      for (Index i = cone.first; i < cone.first + cone.count; ++i) add_entry(i, 1, r[i], -at_.y[i]);
      heads.emplace_back(slack, radius);
    }
    for (Index k = 0; k < std::ssize(heads); ++k) {
      const Row& row = model_.rows[model_.cones[k].first];
      if (row.owner >= 0) at_.links.push_back({std::ssize(slacks_), row.owner, row.hi});
      slacks_.push_back(heads[k].first);
      rooms_.push_back(heads[k].second);
    }
  }

  const Model& model_;
  double mu_;
  Iterate at_;
  std::vector<double> sides_;
  std::vector<double> slacks_;
  std::vector<double> rooms_;
};

/// S. Mehrotra's start. The slacks and the multipliers are those of least squares, shifted until
/// all are positive and their products are alike. Nothing if there are no inequalities.
std::optional<Start> shifted_start(const Model& model, const NewtonSystem& system,
                                   const Evaluation& point, Outset outset) {
  constexpr double beyond_the_worst = 1.5;
  constexpr double least_shift = 1e-2;  // Of the scales that the rest of the problem shows.
  constexpr double most_product = 1e2;  // Times the usual one. A far limit's would be far more.
  const Vector r = model.residuals(point);
  const Vector none = Vector::Zero(r.size());
  const Vector y = system.solve(model.gradient(point, none), none).y;
  const Array sides = model.lower_limits - model.upper_limits;
  const Array lengths = model.linear_norms;
  const Array all_slacks = sides * r.array() / lengths;
  std::vector<Index> near;
  for (Index i = 0; i < r.size(); ++i) {
    if (sides[i] != 0 && lengths[i] > 0 && all_slacks[i] <= outset.reach) near.push_back(i);
  }
  if (near.empty()) return std::nullopt;

  const Array slacks = all_slacks(near);
  const Array rooms = (-sides * y.array() * lengths)(near);
  Scales scales = estimate_scales(model, point, outset);
  const double primal = std::max(
      {-beyond_the_worst * slacks.minCoeff(), least_shift * scales.length, outset.least_length});
  const double dual = std::max(-beyond_the_worst * rooms.minCoeff(), least_shift * scales.slope);
  const double gap = ((slacks + primal) * (rooms + dual)).sum();
  scales.length = outset.margin * (primal + gap / (rooms + dual).sum() / 2);
  scales.slope = outset.margin * (dual + gap / (slacks + primal).sum() / 2);
  scales.extent = scales.length + point.z.lpNorm<Eigen::Infinity>();

  Iterate at = Centring(model, point, scales).take();
  at.y = (model.lower_limits.array() * model.upper_limits.array() > 0).select(y, at.y);
  for (Index p = 0; p < at.pairs; ++p) {
    const Index i = at.row_of[p];
    if (sides[i] == 0 || lengths[i] == 0) continue;
    at.slacks[p] = lengths[i] * (all_slacks[i] + scales.length);
    at.rooms[p] = std::min(std::max(scales.slope / lengths[i] - sides[i] * y[i],
                                    least_shift * scales.slope / lengths[i]),
                           most_product * scales.length * scales.slope / at.slacks[p]);
    at.y[i] = -sides[i] * at.rooms[p];
  }
  return Start{std::move(at), scales};
}

}  // namespace

std::optional<Start> find_start(const Model& model, NewtonSystem& system, Outset outset,
                                Monitor& monitor) {
  // Every variable moves the same way from a bound, so a sum of them moves far.
  constexpr double inset = 0.1;
  std::optional<Vector> z = fit_rows(model, system, monitor);
  if (!z || !z->allFinite()) return std::nullopt;
  if (!model.rows.empty() && std::ranges::all_of(model.rows, is_skewed))
    follow_skewed_losses(model, system, *z, monitor);
  if (is_plain(model)) {
    if (auto start = shifted_start(model, system, model.at(*z, monitor), outset)) return start;
  }
  z->head(model.variables()) = model.box.clip(z->head(model.variables())).eval();
  Evaluation fit = model.at(*z, monitor);
  // The fit spreads what a constraint asks over all variables, where the answer may load a few.
  if (model.has_linear_constraints)
    outset.least_length = std::max(outset.least_length, norm(z->head(model.variables())));
  Scales scales = estimate_scales(model, fit, outset);
  scales.length *= outset.margin;
  scales.slope *= outset.margin;
  scales.extent += scales.length;
  move_inside(model.box, inset * scales.length, *z);
  Iterate iterate = Centring(model, *z == fit.z ? fit : model.at(*z, monitor), scales).take();
  return Start{std::move(iterate), scales};
}

}  // namespace ravine::interior
