#pragma once

// What the decompositions in steps share: reflections, and the merging of divide and conquer.

#include <span>
#include <utility>
#include <vector>

#include "linalg/dense/lapack.hpp"
#include "linalg/dense/routines.hpp"

namespace ravine {

/// Makes a fresh matrix the first columns of an identity. It polls, since new memory is slow.
void set_identity(Matrix& q, const Poll& poll);

constexpr int widest_panel = 32;

/// How many columns a panel may have, if each costs a pass over that many entries.
int columns_per_panel(double entries);

/// C ← HC or HᵀC, for the product H of the reflections that LAPACK has left below V's diagonal.
void apply_reflections(const Lapack& lapack, MatrixIn v, const double* tau, bool transposed,
                       Eigen::Ref<Matrix> c, const Poll& poll);

/// A column that takes part in a merge, with its entry of z, and the halves of the rows in which it
/// is not zero.
struct Pole {
  int column;
  double z;
  bool upper;
  bool lower;
};

/// The poles' entries of d, and their z.
std::pair<Vector, Vector> entries_of(std::span<const Pole> poles, const Vector& d);

/// The rows from `first` to `middle` are the upper half, and those from there to `end` the lower.
struct Halves {
  int first;
  int middle;
  int end;
};

/// The pole that is left when `rotate_columns` has moved all of one's z into the other's column.
Pole joined_pole(const Pole& emptied, const Pole& kept);
void rotate_columns(Matrix& q, Halves rows, const Pole& emptied, const Pole& kept);

/// Multiplies the poles' columns of Q by the square matrix W, which it uses up.
void mix_columns(const Lapack& lapack, Matrix& q, Halves rows, std::span<const Pole> poles,
                 Eigen::Ref<Matrix> w, const Poll& poll);

/// The numbers from `first` to `end`, in the order of their entries of d, if those are all finite.
std::vector<int> rising_order(const Vector& d, int first, int end);

}  // namespace ravine
