#include "programme/model.hpp"

#include <utility>

#include "linalg/operators/design_matrix.hpp"

namespace ravine::programme {
namespace {

/// A square's value, with its gradient in x written to g.
double evaluate(const Square& term, const Vector& x, Vector& g, Team& team) {
  if (term.fit != nullptr) return (*term.fit)(as_span(x), as_span(g));
  term.matrix().multiply(1, {1, {x.data()}, {g.data()}}, team);
  return 0.5 * dot(x, g);
}

/// The same of magnitudes.
double evaluate_magnitudes(const Square& term, const Vector& x, Vector& g) {
  if (term.fit == nullptr) {
    g = mapped_product(term.entries(), false, x.cwiseAbs(), magnitude);
    return 0.5 * dot(x.cwiseAbs(), g);
  }
  const DesignMatrix& design = term.fit->internal();
  const auto b = as_vector(term.fit->b());
  const Vector sizes =
      mapped_product(design.stored->view(), false, x.cwiseAbs(), magnitude) + b.cwiseAbs();
  g = mapped_product(design.stored->view(), true, sizes, magnitude);
  return dot((design.times(x) - b).cwiseAbs() + epsilon * sizes, sizes);
}

}  // namespace

Evaluation Model::at(Vector z, Monitor& monitor) const {
  monitor.count_evaluations();
  const Index n = variables();
  const Vector x = units.cwiseProduct(z.head(n));
  Matrix slopes(n, std::ssize(squares));
  Vector heights(slopes.cols());
  Vector g(n);
  for (Index k = 0; k < slopes.cols(); ++k) {
    heights[k] = evaluate(squares[k], x, g, monitor.team());
    slopes.col(k) = units.cwiseProduct(g);
  }

  Evaluation point{
      .z = std::move(z), .residuals = Vector(row_count()), .gradients = linear, .sizes = {}};
  Vector values = transpose_times(linear, point.z.head(n));
  point.sizes = values.cwiseAbs();
  for (const auto& [quadratic, k, weight] : shares) {
    values[quadratic] += weight * heights[k];
    point.sizes[quadratic] += std::abs(weight * heights[k]);
    point.gradients.col(quadratic) += weight * slopes.col(k);
  }
  point.smooth = values[0];

  Vector of_forms(std::ssize(level_of));
  of_forms << forms->times(point.z.head(n)), values.tail(curves());
  for (Index i = 0; i < row_count(); ++i) point.residuals[i] = of_forms[rows[i].form] - rows[i].b;
  return point;
}

Magnitudes Model::magnitudes(const Evaluation& point) const {
  const Index n = variables();
  const Vector z = point.z.cwiseAbs();
  std::optional<EntrywiseProducts>& known = *point.entrywise;
  if (!known) {
    const Vector x = units.cwiseProduct(point.z.head(n));
    known = {Matrix(n, std::ssize(squares)), Vector(std::ssize(squares)),
             forms->times(z.head(n), magnitude)};
    Vector g(n);
    for (Index k = 0; k < std::ssize(squares); ++k) {
      known->heights[k] = evaluate_magnitudes(squares[k], x, g);
      known->slopes.col(k) = units.cwiseProduct(g);
    }
  }
  const auto& [slopes, heights, of_linear_forms] = *known;

  Magnitudes sizes{.residuals = Vector(row_count()), .gradients = linear.cwiseAbs()};
  Vector values = transpose_times(sizes.gradients, z.head(n));
  for (const auto& [quadratic, k, weight] : shares) {
    values[quadratic] += std::abs(weight) * heights[k];
    sizes.gradients.col(quadratic) += std::abs(weight) * slopes.col(k);
  }
  sizes.smooth = values[0];

  Vector of_forms(std::ssize(level_of));
  of_forms << of_linear_forms, values.tail(curves());
  for (Index i = 0; i < row_count(); ++i) {
    const Row& row = rows[i];
    sizes.residuals[i] =
        of_forms[row.form] + std::abs(row.b) + (row.tilt != 0 ? z[level_of[row.form]] : 0);
  }
  return sizes;
}

void Model::add_levels(const Vector& z, Vector& to_rows) const {
  for (Index i = 0; costs.size() > 0 && i < row_count(); ++i) {
    if (rows[i].tilt != 0) to_rows[i] += rows[i].tilt * z[level_of[rows[i].form]];
  }
}

Vector Model::residuals(const Evaluation& point) const {
  Vector r = point.residuals;
  add_levels(point.z, r);
  return r;
}

double Model::offset(const Row& row) const {
  double b = row.b;
  for (const auto& [quadratic, k, weight] : shares) {
    if (quadratic > 0 && quadratic == curve_of(row) && squares[k].fit != nullptr)
      b -= weight * as_vector(squares[k].fit->b()).squaredNorm() / 2;
  }
  return b;
}

Vector Model::highest_pieces(const Evaluation& point) const {
  Vector tops = Vector::Constant(size(), -infinity);
  for (Index i = 0; i < row_count(); ++i) {
    if (rows[i].role != Role::piece) continue;
    double& top = tops[level_of[rows[i].form]];
    top = std::max(top, -rows[i].tilt * point.residuals[i]);
  }
  return tops;
}

double Model::of_ridges(const Vector& z, const Vector& y) const {
  double total = 0;
  for (Index k = 0; k < std::ssize(squares); ++k) {
    if (squares[k].ridge.size() == 0) continue;
    const Vector x = units.cwiseProduct(z.head(variables()));
    total += std::abs(square_weights(y)[k]) * dot(squares[k].ridge, x.cwiseAbs2()) / 2;
  }
  return total;
}

Vector Model::rows_touching(const Vector& marks, const Evaluation& point) const {
  const auto x = marks.head(variables());
  Vector of_forms(std::ssize(level_of));
  of_forms << forms->times(x, magnitude),
      point.gradients.rightCols(curves()).cwiseAbs().transpose() * x;
  return Vector::NullaryExpr(row_count(), [&](Index i) { return of_forms[rows[i].form]; });
}

Vector Model::coupled_to(const Vector& marks, const Vector& y) const {
  const Vector weights = square_weights(y);
  Vector coupled = Vector::Zero(size());
  for (Index k = 0; k < weights.size(); ++k) {
    if (weights[k] == 0) continue;
    coupled.head(variables()) +=
        mapped_product(squares[k].entries(), false, marks.head(variables()), magnitude);
  }
  return coupled;
}

// The objective's rows stay, with no slope.
Model Model::without_objective(double price) const {
  Model model = *this;
  for (Row& row : model.rows) {
    if (!row.restricts()) {
      row = {Role::loss, row.form, row.b, 0, 0};
    } else if (row.role == Role::constraint && price > 0) {
      row = {Role::loss, row.form, row.b, std::max(row.lo, -price), std::min(row.hi, price)};
    }
  }
  std::erase_if(model.shares, [](const Share& share) { return share.quadratic == 0; });
  model.linear.col(0).setZero();
  model.costs.setZero();
  model.constant = model.floor = 0;
  model.steady_forms = 0;
  return model;
}

Vector Model::row_norms(const Matrix& gradients) const {
  Vector norms(row_count());
  for (Index i = 0; i < row_count(); ++i) {
    const Index curve = curve_of(rows[i]);
    norms[i] = curve > 0 ? norm(gradients.col(curve)) : form_norms[rows[i].form];
  }
  return norms;
}

Vector Model::times(const Matrix& gradients, const Vector& v) const {
  const auto x = v.head(variables());
  Vector of_forms(std::ssize(level_of));
  of_forms << forms->times(x), transpose_times(gradients.rightCols(curves()), x);
  Vector product(row_count());
  for (Index i = 0; i < row_count(); ++i) product[i] = of_forms[rows[i].form];
  add_levels(v, product);
  return product;
}

Vector Model::by_form(const Vector& y) const {
  Vector sums = Vector::Zero(std::ssize(level_of));
  for (Index i = 0; i < row_count(); ++i) sums[rows[i].form] += y[i];
  return sums;
}

Vector Model::transposed_times(const Matrix& gradients, const Vector& y) const {
  const Vector sums = by_form(y);
  Vector product = Vector::Zero(size());
  product.head(variables()) = forms->transposed_times(sums.head(first_curve())) +
                              ravine::times(gradients.rightCols(curves()), sums.tail(curves()));
  for (Index i = 0; costs.size() > 0 && i < row_count(); ++i) {
    if (rows[i].tilt != 0) product[level_of[rows[i].form]] += rows[i].tilt * y[i];
  }
  return product;
}

Vector Model::gradient(const Evaluation& point, const Vector& y) const {
  Vector g = transposed_times(point.gradients, y);
  g.head(variables()) += point.gradients.col(0);
  g.tail(costs.size()) += costs;
  return g;
}

Vector Model::gradient(const Magnitudes& sizes, const Vector& y) const {
  const Vector sums = by_form(y.cwiseAbs());
  Vector g(size());
  g << sizes.gradients.col(0) + forms->transposed_times(sums.head(first_curve()), magnitude) +
           ravine::times(sizes.gradients.rightCols(curves()), sums.tail(curves())),
      2 * costs;  // A level's multipliers add up to its cost.
  return g;
}

Vector Model::square_weights(const Vector& y) const {
  Vector weights = Vector::Zero(std::ssize(squares));
  if (shares.empty()) return weights;
  const Vector sums = by_form(y);
  for (const auto& [quadratic, k, weight] : shares) {
    weights[k] += weight * (quadratic == 0 ? 1 : sums[first_curve() + quadratic - 1]);
  }
  return weights;
}

Matrix Model::hessians_times(const Vector& v, Team& team) const {
  const Vector x = units.cwiseProduct(v.head(variables()));
  Matrix products(variables(), std::ssize(squares));
  for (Index k = 0; k < products.cols(); ++k) {
    squares[k].matrix().multiply(1, {1, {x.data()}, {products.col(k).data()}}, team);
    products.col(k).array() *= units.array();
  }
  return products;
}

Matrix Model::hessian_diagonals() const {
  Matrix diagonals(variables(), std::ssize(squares));
  for (Index k = 0; k < diagonals.cols(); ++k) {
    diagonals.col(k) = squares[k].matrix().diagonal().array() * units.array() * units.array();
  }
  return diagonals;
}

Vector Model::curvatures() const {
  const Vector means = hessian_diagonals().colwise().mean();
  Vector sums = Vector::Zero(linear.cols());
  for (const auto& [quadratic, k, weight] : shares) sums[quadratic] += weight * means[k];
  return sums;
}

}  // namespace ravine::programme
