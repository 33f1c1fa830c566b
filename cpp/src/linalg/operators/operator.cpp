#include "linalg/operators/operator.hpp"

#include <algorithm>
#include <cmath>

#include "base/checks.hpp"
#include "base/machine.hpp"

namespace ravine {

MatrixBounds MatrixBounds::of(double largest, VectorIn diagonal, VectorIn sums, Index terms) {
  if (sums.hasNaN() || std::isinf(largest)) return {.largest = std::nan("")};
  const double widened = 1 + epsilon * static_cast<double>(terms + 2);  // For the sums' rounding.
  const auto radii = widened * sums.array() - diagonal.array().abs();
  return {largest, (diagonal.array() - radii).minCoeff(), (diagonal.array() + radii).maxCoeff()};
}

Matrix Operator::times(double scale, MatrixIn x, Team& team) const {
  Matrix image(x.rows(), x.cols());
  prefer_huge_pages(image.data(), image.size() * sizeof(double));
  for (Index j = 0; j < x.cols();) {
    Batch batch{.backwards = j / max_shared_vectors % 2 == 1};
    for (; j < x.cols() && batch.count < max_shared_vectors; ++j) {
      batch.add(x.col(j).data(), image.col(j).data());
    }
    multiply(scale, batch, team);
  }
  return image;
}

void Operator::multiply_by_rows(double scale, VectorIn x, Vector& y, Team& team) const {
  const Matrix columns = x.reshaped(x.size() / size(), size()).transpose();
  y = times(scale, columns, team).transpose().reshaped();
}

double normalizer(double magnitude) {
  if (magnitude == 0 || !std::isfinite(magnitude)) return 1;
  return std::ldexp(1.0, -std::clamp(std::ilogb(magnitude), -1022, 1022));
}

double symmetry_tolerance(double largest, double precision) {
  return std::pow(precision, 0.75) * largest;
}

void refuse_entry(std::string_view name, Index i, Index j, double entry) {
  refuse(name, " must be finite, but ", name, "[", i, ", ", j, "] = ", entry, ".");
}

void check_mirrors(std::string_view name, Field field, Index i, Index j, Complex entry,
                   Complex mirror, double tolerance) {
  for (const double part : {entry.real(), entry.imag()}) {
    if (!std::isfinite(part)) refuse_entry(name, i, j, part);
  }
  for (const double part : {mirror.real(), mirror.imag()}) {
    if (!std::isfinite(part)) refuse_entry(name, j, i, part);
  }
  if (!(std::abs(entry - std::conj(mirror)) > tolerance)) return;
  const auto shown = [&](Index row, Index column, Complex z) {
    const std::string imaginary = text(z.imag() < 0 ? "" : "+", z.imag(), "j");
    return text(name, "[", row, ", ", column, "] = ", z.real(),
                field == Field::complex ? imaginary : "");
  };
  const std::string both =
      i == j ? shown(i, i, entry) : shown(i, j, entry) + " and " + shown(j, i, mirror);
  if (field == Field::real) {
    refuse(name, " must be symmetric, but ", both,
           ". If it is meant as x @ A @ x, pass (A + A.T) / 2; if it is one triangle, fill in the "
           "other.");
  }
  refuse(name, " must be Hermitian, but ", both,
         std::abs(entry - mirror) <= tolerance ? ", which is symmetric but not Hermitian" : "",
         ". If it is meant as the real part of x.conj() @ A @ x, pass (A + A.conj().T) / 2.");
}

}  // namespace ravine
