#include "trust_region/fit.hpp"

#include <algorithm>
#include <cmath>

#include "base/checks.hpp"
#include "base/machine.hpp"
#include "linalg/dense/orthonormal.hpp"
#include "linalg/factor/policy.hpp"
#include "run/last_product.hpp"
#include "trust_region/global.hpp"

namespace ravine {

Fit::Fit(const DesignMatrix& a, VectorIn b, double radius, Region region, Monitor& monitor)
    : original_(a),
      region_(region),
      monitor_(monitor),
      a_(
          a.rows, a.columns,
          [this](VectorIn x) {
            return monitor_.count_evaluations(), Vector(factor_ * original_.times(x));
          },
          [this](VectorIn y) {
            return monitor_.count_evaluations(), Vector(factor_ * original_.transpose_times(y));
          },
          a.entries),
      b_(b) {
  monitor.units() = {.length = radius};
  measure_columns();
  const double b_length = norm(b_);
  // Double precision resolves no minimum that is further out, and in such units x would underflow.
  constexpr double furthest = 1e60;
  if (region == Region::ball && b_length > 0)
    radius = std::min(radius, furthest * b_length / norm_);
  const Scale of_a = Scale(norm_) * radius;
  const bool b_leads = b_length > 0 && (norm_ == 0 || Scale(b_length).exponent() > of_a.exponent());
  const Scale unit = (b_leads ? Scale(b_length) : of_a).power_of_two();
  monitor.units() = {.length = radius, .value = unit * unit};
  factor_ = norm_ > 0 ? (Scale(radius) / unit).times(1) : 1;
  for (double& entry : b_) entry = (Scale() / unit).times(entry);
  norm_ *= factor_;
  least_column_ *= factor_;
}

// An entry of Aᵀy, for a random y, is about as large as its column is long.
void Fit::measure_columns() {
  norm_ = least_column_ = 1;
  if (monitor_.evaluations_left() < 4) return;
  Random random(0x5ca1e);
  Vector lengths = a_.transpose_times(random.direction(a_.rows)).cwiseAbs();
  lengths += a_.transpose_times(random.direction(a_.rows)).cwiseAbs();
  lengths *= std::sqrt(static_cast<double>(a_.rows)) / 4;
  if (!lengths.allFinite()) halt_not_finite();
  norm_ = lengths.maxCoeff();
  least_column_ = (lengths.array() > 0).select(lengths, norm_).minCoeff();
}

bool Fit::takes(const Method& method) {
  if (std::holds_alternative<Cholesky>(method)) {
    refuse(
        "method 'cholesky' would square the condition number of a LeastSquares. Use 'spectral', "
        "which proves its answer too.");
  }
  return is_global(method) && !is_truncated(method);
}

Findings Fit::solve(const Method& method) {
  monitor_.catch_halt([&] {
    if (std::holds_alternative<Spectral>(method)) return decompose();
    if (const auto* krylov = std::get_if<Krylov>(&method))
      return bidiagonalize(krylov->max_basis, {});
    const auto worth = steps_worth_singular_values(a_.rows, a_.columns, a_.entries);
    if (worth != 0) bidiagonalize({}, worth);
    if (worth && !monitor_.finished()) decompose();
  });
  const auto value_start = [&] {
    if (!monitor_.finished() || !std::isnan(monitor_.best_value())) return;
    const Vector x = monitor_.best_point();
    const double misfit = norm(x.isZero(0) ? b_ : a_.times(x) - b_);
    monitor_.offer(x, misfit * misfit / 2);
  };
  if (!monitor_.catch_halt(value_start)) value_start();
  return {.bound = evidence_ ? evidence_->value - evidence_->gap : 0};
}

Fit::Point Fit::examine(Vector x, double multiplier) {
  if (region_ == Region::sphere || multiplier != 0 || norm(x) > 1) normalize(x);
  const Vector misfit = measure_or_keep(x, monitor_, [&] { return a_.times(x); }) - b_;
  const Vector t =
      measure_or_keep(x, monitor_, [&] { return a_.transpose_times(misfit); }) + multiplier * x;
  Point point{x, norm(x), norm(misfit), multiplier, norm(t)};
  if (!std::isfinite(point.misfit + point.residual)) halt_not_finite();
  monitor_.offer(x, point.value(), multiplier);
  return point;
}

// On the boundary, the residual over μ bounds the error in x. Inside, a tiny singular value may yet
// move x far, so LSQR's tests (C. Paige and M. Saunders) are held to tol², which is the rounding.
bool Fit::accurate(const GolubKahan::Point& small) const {
  if (test().tests.gtol) return small.residual <= test().demanded(scale(norm(small.z)));
  const double tol = *test().tests.tol;
  if (small.multiplier > 0) {
    return small.residual <=
           std::min(std::max(tol, epsilon) * small.multiplier, std::max(tol, epsilon) * scale(1));
  }
  const double fine = std::max(tol * tol, epsilon);
  return small.residual <= fine * norm_ * small.misfit ||
         small.misfit <= fine * (norm_ * norm(small.z) + norm(b_));
}

void Fit::bidiagonalize(std::optional<std::int64_t> max_basis, std::optional<Index> most_steps) {
  monitor_.set_method(Krylov::name);
  const Index n = a_.columns;
  if (!monitor_.proceed()) return;
  // Orthogonalisation ends the process within n steps, but for a large n it costs more than it
  // saves.
  constexpr Index most_orthogonalised = 2048;
  const Index usual = n <= most_orthogonalised ? n : std::min(n - 1, Lanczos::default_capacity(n));
  const Index capacity = max_basis.value_or(usual);
  GolubKahan process(a_, b_, capacity);
  GolubKahan::Point small;
  const auto assemble = [&] { return examine(process.combination(small.z), small.multiplier); };
  const auto search = [&] {
    for (Index k = 1; !process.exhausted(); k = next_check(k, 1e4)) {
      if (!monitor_.proceed()) throw Halt();
      if (most_steps && k > *most_steps && has_time_to_decompose()) return false;
      while (process.steps() < k && !process.exhausted()) {
        monitor_.count_evaluations(0, 4);
        process.advance();
        if (std::isnan(process.norm())) halt_not_finite();
      }
      norm_ = std::max(norm_, process.norm());
      small = process.solve(process.steps(), small.multiplier);
      if (accurate(small)) break;
      const Point shown = monitor_.observed() ? assemble() : Point{};
      monitor_.record(shown.x, shown.value(),
                      test().reported(small.residual, scale(norm(small.z))));
    }
    return true;
  };
  const bool whole = monitor_.catch_halt([&] {
    if (!search() || (region_ == Region::sphere && small.multiplier == 0)) return;
    monitor_.count_evaluations(0, 2 * std::max<Index>(small.z.size() - capacity, 0) + 2);
    const Point point = assemble();
    // The Lagrangian's curvature is at least μ, and the value is at least 0.
    const double slope = point.residual + norm_ * misfit_error(point.length);
    const double distance = 2 * point.multiplier > slope ? slope / point.multiplier : 2;
    conclude(point, std::min(distance * (slope - point.multiplier * distance / 2), point.value()),
             "convexity");
  });
  if (whole || small.z.size() == 0) return;
  if (small.z.size() > capacity) small = process.solve(capacity, 0);
  if (!monitor_.catch_halt(assemble)) assemble();
}

Matrix Fit::to_dense() {
  const bool by_rows = original_.stored || original_.rows < original_.columns;
  Matrix dense = by_rows ? Matrix(a_.columns, a_.rows) : Matrix(a_.rows, a_.columns);
  for (Index j = 0; j < dense.cols(); ++j) {
    if (original_.stored) {
      if (j % 256 == 255) monitor_.poll();
      original_.stored->add_row(j, 1, dense.col(j).setZero().data());
      continue;
    }
    monitor_.count_evaluations(1, 2);
    dense.col(j) =
        (by_rows ? original_.transpose_times : original_.times)(Vector::Unit(dense.cols(), j));
  }
  if (!dense.allFinite()) halt_not_finite();
  if (by_rows) dense = transposed(std::move(dense), [&] { monitor_.poll(); });
  return dense;
}

// A decomposition that is cut short has nothing to show, while the search would have gone on.
bool Fit::has_time_to_decompose() const {
  return original_.triplets.peek() != nullptr ||
         monitor_.has_time_for(operations_for_singular_values(a_.rows, a_.columns) /
                               operations_per_second);
}

// With A = UΣVᵀ the problem is diagonal, and the squares of the singular values keep their digits.
void Fit::decompose() {
  monitor_.set_method(Spectral::name);
  if (!monitor_.proceed()) return;
  if (!original_.stored) monitor_.count_evaluations();
  original_.require_unchanged(monitor_.product_rounding(a_.rows));
  const SingularTriplets& triplets = original_.triplets.get([&] {
    require_memory(
        bytes_for_singular_values(a_.rows, a_.columns),
        text("The singular value decomposition of ", a_.rows, " × ", a_.columns, " entries"),
        "Use method='krylov', which needs only products.");
    SingularTriplets found = singular_triplets(to_dense(), [&] { monitor_.poll(); });
    if (!found.values.allFinite()) halt_not_finite();
    return found;
  });
  norm_ = factor_ * triplets.values.maxCoeff();
  const Index count = triplets.values.size();
  // A wide matrix has null vectors, and one of them can take x out to the sphere.
  const Index spare = count < a_.columns ? 1 : 0;
  Eigen::ArrayXd sigma = Vector::Zero(count + spare);
  Eigen::ArrayXd parts = sigma;
  sigma.head(count) = factor_ * triplets.values;
  sigma = (sigma > rounding(a_.rows + a_.columns) * norm_).select(sigma, 0);
  parts.head(count) = transpose_times(triplets.left, b_);
  const double unit = norm_ > 0 ? norm_ : 1;
  const SecularPoint small =
      solve_diagonal((sigma / unit * sigma).matrix(), (-sigma / unit * parts).matrix(), region_, 0);
  Vector x = times(triplets.right, small.z.head(count));
  if (spare > 0 && small.z[count] != 0) {
    x += small.z[count] *
         orthonormal_completion(Matrix(x.size(), 0), 1, triplets.right, monitor_.random(), [] {});
  }
  const Point point = examine(std::move(x), unit * small.multiplier);

  const Vector fitted = (sigma * small.z.array()).head(count);
  const double least =
      std::max(norm(times(triplets.left, fitted) - b_) - 2 * misfit_error(point.length), 0.0);
  conclude(point, point.value() - least * least / 2, "the singular values of A");
}

double Fit::misfit_error(double length) const {
  return monitor_.product_rounding(a_.rows + a_.columns) * (norm_ * length + norm(b_));
}

void Fit::conclude(const Point& point, double gap, std::string_view proof) {
  // A column that rounding drowns may be the one that the answer needs.
  constexpr double small = 1e-3;
  const double error = misfit_error(point.length);
  const double drowned = rounding(a_.rows + a_.columns) * norm_;
  const bool in_doubt = drowned > small * std::max(least_column_, point.misfit + norm(b_)) &&
                        (region_ == Region::sphere || point.misfit > error);
  const double noise = error * (point.misfit + error);
  evidence_ = {point.value(), 0, gap + noise, noise, in_doubt};

  const double size = scale(point.length);
  const double residual = test().reported(point.residual, size);
  monitor_.set_answer(point.x, point.value(), point.multiplier);
  const auto [status, message] =
      in_doubt
          ? Verdict{Status::stalled,
                    "Some columns of A are lost in the rounding of others. Rescale the variables."}
      : point.residual > test().demanded(size)
          ? Verdict{Status::stalled, below_rounding(residual)}
          : judge(*evidence_, monitor_.units(), test().tests.tol.value_or(default_tol), proof,
                  "The point is stationary, but rounding keeps the bound from proving it. "
                  "method='spectral' gives the tightest one.");
  monitor_.finish(status, message);
  monitor_.record(point.x, point.value(), residual);
}

}  // namespace ravine
