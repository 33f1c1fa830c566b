#pragma once

// The squares of a matrix's singular values, as the eigenvalues of ±AᵀA. Their rounding is that of
// the singular values themselves, and not that of AᵀA.

#include <utility>

#include "proof/eigenpairs.hpp"

namespace ravine::proof {

class SingularValueCheck final : public PairCheck {
 public:
  /// `column_squares` estimates the diagonal of AᵀA.
  SingularValueCheck(Vector column_squares, Index k, double tol, Monitor& monitor)
      : PairCheck(k, 1, tol, monitor), column_squares_(std::move(column_squares)) {}

  /// `blur` is the rounding of a singular value.
  [[nodiscard]] static Enclosure by_residuals(const RitzPairs& pairs, double blur) {
    return {pairs.values, pairs.residuals, blur * (2 * pairs.values.array().abs().sqrt() + blur),
            Vector::Constant(pairs.size() + 1, -infinity)};
  }

  /// For values that a whole decomposition has given.
  [[nodiscard]] static Enclosure by_decomposition(const RitzPairs& pairs, double blur) {
    Enclosure enclosure = by_residuals(pairs, blur);
    enclosure.lower.head(pairs.size()) = enclosure.values - enclosure.noise;
    enclosure.source = "the singular value decomposition of A";
    return enclosure;
  }

 private:
  [[nodiscard]] double usual_curvature(VectorIn x) const override {
    return usual_ratio(column_squares_, Vector::Ones(x.size()), x, 1);
  }
  [[nodiscard]] std::string_view advice() const override {
    return "Rescale A's columns, or ask for fewer singular values.";
  }

  Vector column_squares_;
};

}  // namespace ravine::proof
