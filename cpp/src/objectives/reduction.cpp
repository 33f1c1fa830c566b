#include "objectives/reduction.hpp"

#include <algorithm>
#include <cmath>

#include "base/checks.hpp"
#include "objectives/preconditioner.hpp"

namespace ravine {
namespace {

Eigen::Map<const Matrix> with_rows(Index rows, VectorIn x) {
  return {x.data(), rows, x.size() / rows};
}

}  // namespace

Matrix Geometry::constraints() const {
  const DenseView& c = *orthogonal_to;
  Matrix copy(c.rows, c.columns);
  for (Index j = 0; j < c.columns; ++j) {
    for (Index i = 0; i < c.rows; ++i) {
      copy(i, j) = c.data[i * c.row_step + j * c.column_step];
      if (!std::isfinite(copy(i, j))) refuse_entry("orthogonal_to", i, j, copy(i, j));
    }
  }
  return field == Field::complex ? paired(copy, times_i) : copy;
}

void refuse_no_room(Index n, Index room, Index k, Index parts) {
  refuse("orthogonal_to leaves no room: it has ", (n - room) / parts, " independent columns in ",
         n / parts, " dimensions, and x needs ", k / parts, " more.");
}

void Geometry::check(Index n) const {
  const auto parts = static_cast<Index>(field);
  for (const auto& [name, matrix] :
       {std::pair("metric", metric), std::pair("preconditioner", preconditioner)}) {
    if (matrix == nullptr) continue;
    if (matrix->field() != field) {
      refuse(name, field == Field::real ? " must be real" : " must come from hermitian()",
             ", as the problem's variables are ", field == Field::real ? "real." : "complex.");
    }
    if (matrix->size() != n) {
      refuse(name, " must have the shape (", n / parts, ", ", n / parts, "), but it has (",
             matrix->size() / parts, ", ", matrix->size() / parts, ").");
    }
  }
  if (n % parts != 0) refuse("a complex x0 must have an even number of parts, but it has ", n, ".");
  if (orthogonal_to != nullptr && (orthogonal_to->rows != n || orthogonal_to->columns < 0)) {
    refuse("orthogonal_to must be a vector with ", n / parts,
           " entries, or have such columns, but its shape is (", orthogonal_to->rows / parts, ", ",
           orthogonal_to->columns, ").");
  }
}

Reduction::Reduction(const Geometry& geometry, Index n, Index k, Team& team, const Poll& poll)
    : n_(n), field_(geometry.field), team_(team), preconditioner_(geometry.preconditioner) {
  if (geometry.plain()) return;
  coordinates_.emplace(geometry.metric,
                       geometry.orthogonal_to != nullptr ? geometry.constraints() : Matrix(n, 0),
                       team, poll);
  if (const auto parts = static_cast<Index>(field_); size() < parts * k) {
    refuse_no_room(n, size(), parts * k, parts);
  }
  if (preconditioner_ == nullptr) return;
  reduced_preconditioner_ = coordinates_->inverse_hessian(*preconditioner_);
  preconditioner_ = reduced_preconditioner_.get();
}

Vector Reduction::point(VectorIn x) const {
  if (!coordinates_) return x;
  return coordinates_->from_points(with_rows(n_, x)).reshaped();
}

Vector Reduction::original(VectorIn z) const {
  if (!coordinates_) return z;
  return coordinates_->to_points(with_rows(size(), z)).reshaped();
}

Vector Reduction::gradient(VectorIn g) const {
  if (!coordinates_) return g;
  return coordinates_->from_gradients(with_rows(n_, g)).reshaped();
}

// NOLINTBEGIN(bugprone-return-const-ref-from-parameter): whatever is reduced outlives this.
const Quadratic& Reduction::quadratic(const Quadratic& objective) {
  if (!coordinates_) return objective;
  const Vector b = gradient(as_vector(objective.b()));
  return quadratic_.emplace(
      SymmetricMatrix::from_internal(coordinates_->hessian(objective.a().internal())), as_span(b),
      objective.c());
}

const DesignMatrix& Reduction::design(const DesignMatrix& a) {
  if (!coordinates_) return a;
  return design_.emplace(
      a.rows, size(), [this, &a](VectorIn z) { return a.times(original(z)); },
      [this, &a](VectorIn y) { return gradient(a.transpose_times(y)); }, a.entries);
}

const Function& Reduction::function(const Function& objective) {
  if (!coordinates_) return objective;
  return function_ = [this, &objective](std::span<const double> z, std::span<double> reduced) {
    const Vector x = original(as_vector(z));
    Vector g = Vector::Zero(x.size());
    const double value = objective(as_span(x), as_span(g));
    std::ranges::copy(gradient(g), reduced.begin());
    return value;
  };
}
// NOLINTEND(bugprone-return-const-ref-from-parameter)

HessianProduct Reduction::hessian(const HessianProduct& hessp) const {
  if (!coordinates_ || !hessp) return hessp;
  return
      [this, &hessp](std::span<const double> z, std::span<const double> u, std::span<double> hu) {
        const Vector x = original(as_vector(z));
        const Vector v = original(as_vector(u));
        Vector hv = Vector::Zero(x.size());
        hessp(as_span(x), as_span(v), as_span(hv));
        std::ranges::copy(gradient(hv), hu.begin());
      };
}

TimesI Reduction::turn() const {
  if (field_ == Field::real) return {};
  if (!coordinates_) return times_i;
  return
      [this](MatrixIn z) { return coordinates_->from_points(times_i(coordinates_->to_points(z))); };
}

LinearMap Reduction::preconditioner() const { return unit_preconditioner(preconditioner_, team_); }

}  // namespace ravine
