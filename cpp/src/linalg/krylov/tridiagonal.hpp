#pragma once

// The small problems that the Lanczos process leaves. Each is solved again whenever the matrix has
// grown, so each starts from the last answer and takes a few O(k) factorisations.

#include <cmath>
#include <optional>

#include "linalg/dense/secular.hpp"
#include "linalg/vectors.hpp"

namespace ravine {

/// A symmetric k × k matrix T. `beside` has k entries too: the last couples T to the rest of A.
struct Tridiagonal {
  Vector diagonal;
  Vector beside;

  [[nodiscard]] Index size() const { return diagonal.size(); }
  /// The largest length of a column, which is between ‖T‖/√3 and ‖A‖.
  [[nodiscard]] double norm() const;
  /// Ty, and as a last entry what couples it to the rest.
  [[nodiscard]] Vector times(VectorIn y) const;
  /// What a vector that solves the small problem leaves of the large one's residual.
  [[nodiscard]] double residual(VectorIn y) const {
    return std::abs(beside[size() - 1] * y[size() - 1]);
  }
};

struct Eigenpair {
  double value = infinity;
  Vector vector;
};

/// T's lowest eigenpair. `guess` is empty, or the eigenvector of a leading part of T.
Eigenpair lowest_eigenpair(const Tridiagonal& t, VectorIn guess);

/// The minimum of ½zᵀTz + beta·z₀ in the region, by the method of J. J. Moré and D. C. Sorensen.
/// `guess` is the multiplier for a leading part of T, or −∞.
SecularPoint solve_tridiagonal(const Tridiagonal& t, double beta, Region region, double guess);

/// The z with (T + μI)z = −beta·e₀, or nothing if T + μI is not positive definite.
std::optional<Vector> solve_shifted(const Tridiagonal& t, double beta, double mu);

/// An upper bound on the length of the start vector's part in A's eigenspaces up to `level`, from
/// the Christoffel function of the Lanczos polynomials. It is 1 if T has an eigenvalue that low.
double part_below(const Tridiagonal& t, double level);

}  // namespace ravine
