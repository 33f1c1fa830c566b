#pragma once

// Ψ(μ) = Σ βⱼ²/(λⱼ + μ)², where βⱼ is the length of b's part in the eigenspace of λⱼ. It is the
// squared length of the x with (A + μI)x = −b, and is convex between its poles.

#include <vector>

#include "linalg/vectors.hpp"

namespace ravine {

/// Eigenvalues that are equal to rounding.
struct Eigenspace {
  Index first;
  Index dimension;
  double value;
  double part;  ///< β, and 0 if b is orthogonal to it to rounding.
};

/// From rising eigenvalues, and b in the basis of their eigenvectors.
std::vector<Eigenspace> eigenspaces(VectorIn values, VectorIn beta, double value_noise,
                                    double part_noise);

/// μ = offset − origin. With an eigenvalue as its origin, μ keeps its digits however near it is to
/// that pole.
struct Shift {
  double origin;
  double offset;

  [[nodiscard]] double multiplier() const { return offset - origin; }
  [[nodiscard]] double plus(double value) const { return (value - origin) + offset; }
};

class SecularFunction {
 public:
  explicit SecularFunction(const std::vector<Eigenspace>& spaces);

  /// The eigenvalues that b has a part in, rising.
  [[nodiscard]] Index poles() const { return values_.size(); }

  /// √Ψ.
  [[nodiscard]] double length(Shift mu) const;
  /// Σ βⱼ²/(λⱼ + μ)³, which is −Ψ′/2 and xᵀ(A + μI)⁻¹x.
  [[nodiscard]] double descent(Shift mu) const { return sums(mu).cubes; }

  /// A lower bound on √Ψ between the poles j and j + 1, from their two terms.
  [[nodiscard]] double least_length_bound(Index j) const;
  /// Where those two terms are least.
  [[nodiscard]] Shift valley_estimate(Index j) const;
  /// Where Ψ is least between them.
  [[nodiscard]] Shift valley(Index j) const;

  /// The root of Ψ = 1 that is nearest to pole j on that side of it (+1 for a larger μ). One must
  /// exist.
  [[nodiscard]] Shift root(Index j, double side) const;

 private:
  struct Sums {
    double squares;
    double cubes;
    double fourths;
  };
  [[nodiscard]] Sums sums(Shift mu) const;

  Eigen::ArrayXd values_;
  Eigen::ArrayXd parts_;
};

/// (a^⅔ + b^⅔)^(3/2)/gap, the least of √(a²/s² + b²/(gap − s)²).
double least_of_two_poles(double a, double b, double gap);

}  // namespace ravine
