#pragma once

// The eigenpairs of a pencil, judged one by one. Their residuals are measured by solves with
// S = A − σM, which needs no inverse of M, and which no penalty in A loosens.

#include <optional>

#include "objectives/pencil_factors.hpp"
#include "proof/eigenpairs.hpp"

namespace ravine::proof {

/// Vectors X with XᵀMX = I and their Rayleigh quotients, the most wanted first. `residuals` holds
/// lengths in the pencil's scales, and `defects` is AX − MX·diag(values) itself.
struct PencilPairs : RitzPairs {
  Matrix weighted;  ///< MX.
  Matrix defects;
};

class PencilCheck final : public PairCheck {
 public:
  /// For the k lowest pairs, or those nearest to `near`.
  PencilCheck(Pencil& pencil, Index k, Index copies, std::optional<double> near, double tol,
              Monitor& monitor)
      : PairCheck(k, copies, tol, monitor), pencil_(pencil), near_(near) {}

  /// What the wanted eigenvalues have least of.
  [[nodiscard]] double rank(double value) const { return near_ ? std::abs(value - *near_) : value; }

  /// Estimates, without a factor. `next` is one of the eigenvalue that follows, or −∞.
  [[nodiscard]] Enclosure by_residuals(const PencilPairs& pairs, double next = -infinity) const;

  struct Count {
    Enclosure enclosure;  ///< It has a source only if the count confirms the pairs.
    Index missing = 0;    ///< At most that many other eigenvalues have a rank below `level`.
    double level = 0;
  };
  /// `factors` must be the working ones, and are overwritten. `next_rank` is an estimate of the
  /// least rank among the other eigenvalues.
  [[nodiscard]] Count by_count(PencilPairs pairs, PencilFactors& factors, double next_rank) const;

 private:
  [[nodiscard]] double usual_curvature(VectorIn x) const override;
  [[nodiscard]] std::string_view advice() const override;
  [[nodiscard]] Enclosure measure(PencilPairs& pairs) const;
  [[nodiscard]] std::pair<double, double> place_level(const PencilPairs& pairs,
                                                      const PencilFactors& factors,
                                                      double next_rank) const;
  [[nodiscard]] Count count_lowest(PencilPairs& pairs, PencilFactors& factors,
                                   double next_rank) const;
  [[nodiscard]] Count count_near(PencilPairs& pairs, PencilFactors& factors,
                                 double next_rank) const;

  Pencil& pencil_;
  std::optional<double> near_;
};

}  // namespace ravine::proof
