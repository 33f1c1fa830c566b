#pragma once

#include <optional>

#include "linalg/factor/factorization.hpp"

namespace ravine {

/// What turns the factors of H into those of H on the solutions of Nᵀx = 0.
class ConstrainedInverse {
 public:
  /// Takes in new factors. Returns the number of H's negative eigenvalues that the constraints take
  /// away, which is that of NᵀH⁻¹N (E. V. Haynsworth), or nothing if that is singular.
  std::optional<Index> update(const Factorization& factors, const Matrix& normals) {
    if (normals.cols() == 0) return 0;
    responses_ = factors.solve(normals);
    const Matrix schur = transpose_times(normals, responses_);
    if (!schur.allFinite()) return std::nullopt;
    schur_ = decompose(schur);
    const Eigen::ArrayXd values = schur_.values;
    if (!(values.abs().minCoeff() > epsilon * values.abs().maxCoeff())) return std::nullopt;
    return (values < 0).count();
  }

  [[nodiscard]] Matrix solve(const Factorization& factors, const Matrix& normals, Matrix b) const {
    Matrix x = factors.solve(std::move(b));
    if (normals.cols() == 0) return x;
    const Matrix parts = transpose_times(schur_.vectors, transpose_times(normals, x));
    x -=
        times(responses_, times(schur_.vectors, schur_.values.cwiseInverse().asDiagonal() * parts));
    return x;
  }

 private:
  Matrix responses_;  // H⁻¹N.
  Spectrum schur_;
};

}  // namespace ravine
