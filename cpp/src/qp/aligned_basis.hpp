#pragma once

#include <vector>

#include "kernels/buffer.hpp"
#include "kernels/team.hpp"
#include "linalg/vectors.hpp"

namespace ravine {

/// A square J that stands for the metric JJᵀ, turned so that it triangularises k chosen vectors:
/// with those as the columns of N, NᵀJ = [L 0] for a lower triangular L.
///
/// These are the factors of D. Goldfarb and A. Idnani's method for quadratic programmes. No
/// orthogonal factor is stored, so none can drift. Adding a vector, removing one and dilating the
/// metric each take about one pass over J, and each row of J suffers only rounding of its own size.
/// A vector v has the *coordinates* Jᵀv.
class AlignedBasis {
 public:
  explicit AlignedBasis(Team& team) : team_(team) {}

  /// J ← diag(diagonal), of any size, with no vector chosen.
  void reset(VectorIn diagonal);
  /// Keeps J, with no vector chosen.
  void release() { chosen_ = 0; }

  [[nodiscard]] Index size() const { return size_; }
  [[nodiscard]] Index chosen() const { return chosen_; }

  /// Jᵀv; the same for a unit vector; and Ju.
  [[nodiscard]] Vector coordinates(VectorIn v) const;
  [[nodiscard]] Vector row(Index i) const;
  [[nodiscard]] Vector image(VectorIn u) const { return image(u, 0); }
  /// The same for a u that holds only some of the coordinates, from that one on.
  [[nodiscard]] Vector image(VectorIn u, Index first) const;
  [[nodiscard]] auto column(Index j) const {
    return Eigen::Map<const Vector>(j_.data() + j * step_, size_);
  }

  /// L⁻¹v and L⁻ᵀv.
  [[nodiscard]] Vector solve(Vector v) const;
  [[nodiscard]] Vector solve_transposed(Vector v) const;
  /// Of the coordinates of the chosen vectors from that place on.
  [[nodiscard]] Vector squared_lengths(Index first) const;

  /// Chooses the vector with these coordinates, which must not depend on those chosen. Returns L's
  /// new diagonal entry. The rest of its new row is the head of the coordinates.
  double append(Vector coordinates);
  /// Removes the chosen vector in that place.
  void remove(Index place);
  /// Brings coordinates up to date just after a removal.
  void carry(Vector& coordinates) const;

  /// JJᵀ ← J(I + (factor² − 1)ξξᵀ)Jᵀ, for a unit ξ.
  void stretch(const Vector& xi, double factor);
  /// Brings coordinates up to date just after that.
  void carry_stretch(Vector& coordinates) const;
  /// Adds a variable before the last one. J gets that diagonal entry for it, and the chosen vectors
  /// get those entries.
  void insert(double diagonal, VectorIn entries);
  /// The geometric mean of the lengths of J's first rows.
  [[nodiscard]] double mean_row(Index count) const;
  /// J ← factor·J.
  void scale(double factor);

  /// J and L as they are stored, for saved states. `choose` sets k without touching them.
  double* basis_column(Index j) { return j_.data() + j * step_; }
  double* triangle_column(Index j) { return l_.data() + j * step_ + j; }
  void choose(Index count) { chosen_ = count; }

 private:
  [[nodiscard]] const double* triangle_column(Index j) const { return l_.data() + j * step_ + j; }
  /// Calls work(first, count) on the team, for ranges that make up `total` rows or columns of that
  /// length. The bits do not depend on how they are cut.
  void share(Index total, Index length, const auto& work) const;
  void chain(Columns<double> columns, Index offset);
  void reserve(Index size);

  Index size_ = 0;
  Index capacity_ = 0;
  Index step_ = 0;
  Team& team_;
  Buffer<double> j_;
  Buffer<double> l_;
  Index chosen_ = 0;
  std::vector<Link> links_;
  Vector running_;
};

}  // namespace ravine
