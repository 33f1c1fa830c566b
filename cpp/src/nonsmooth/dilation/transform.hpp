#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "linalg/vectors.hpp"
#include "run/archive.hpp"
#include "run/monitor.hpp"

namespace ravine {

/// A vector u of the transformed space, and its image Bu.
struct MappedVector {
  Vector u;
  /// For a B in several parts, column q is the image of u's entries in parts 0 to q alone. Its
  /// rows below those parts are never read.
  Matrix images;

  [[nodiscard]] auto image() const { return images.col(images.cols() - 1); }

  /// Becomes ax + by, scaled to ‖u‖ = 1. Returns the length that it had.
  double set_unit(double a, const MappedVector& x, double b, const MappedVector& y) {
    const double length = unit_combination(a, x.u, b, y.u, u);
    sweeps().combine(images.size(), a / length, x.images.data(), b / length, y.images.data(),
                     images.data());
    return length;
  }
  double normalize() { return set_unit(1, *this, 0, *this); }

  void clear() {
    u.setZero();
    images.setZero();
  }

  void transfer(Fields& fields) {
    fields(u);
    fields.numbers(images.data(), images.size());
  }
};

/// The matrix B of the space-dilation methods, at first the identity.
///
/// The methods' steps depend on BBᵀ alone, so a transform is free to rotate the transformed space.
/// It carries along the few vectors Bᵀg that a method keeps there, with their images, which leaves
/// one pass over B for each iteration.
class Transform {
 public:
  Transform(const Transform&) = delete;
  Transform& operator=(const Transform&) = delete;
  virtual ~Transform() = default;

  static double bytes(Index n, std::optional<Index> memory = {}) {
    return static_cast<double>(n) * static_cast<double>(memory ? 16 * *memory : 4 * n);
  }

  /// A zero vector of this transform's shape.
  [[nodiscard]] MappedVector zero() const { return {Vector::Zero(n_), Matrix::Zero(n_, parts_)}; }

  /// After a stretch these may only be read, until a round trip, flush() or reset().
  MappedVector& carried(int k) { return carried_[k]; }

  /// B ← I.
  virtual void reset() = 0;

  /// Makes room for the next stretches, which may take long and be halted. Returns whether that has
  /// changed B, so that the carried vectors are out of date.
  virtual bool prepare(Monitor& monitor) = 0;

  /// u ← Bᵀg with its image, in one pass over B.
  virtual void round_trip(VectorIn g, MappedVector& out) = 0;

  /// B ← B(I + (factor − 1)wwᵀ), up to a rotation, for a unit axis w. At most two may come in a
  /// row.
  virtual void stretch(const MappedVector& axis, double factor) = 0;

  /// Completes any stretch that waits for a pass. This leaves no trace in later results.
  virtual void flush() {}

  /// The lengths of B's rows, or bounds on them if they cannot be had.
  virtual Vector measure_rows() = 0;

  /// B ← factor·B. Returns false if this form cannot be scaled.
  virtual bool scale(double /*factor*/) { return false; }

  /// B itself.
  virtual void checkpoint(Archive& archive) = 0;
  /// The carried vectors.
  void transfer(Fields& fields) {
    for (MappedVector& v : carried_) fields(v);
  }

 protected:
  Transform(Index n, int parts, int carried) : n_(n), parts_(parts), carried_(carried, zero()) {}

  Index n_;
  int parts_;
  std::vector<MappedVector> carried_;
};

std::unique_ptr<Transform> make_triangular_transform(Index n, int carried, Team& team);

/// One that holds `memory` stretches, all by factors below 1, and carries one vector.
std::unique_ptr<Transform> make_limited_transform(Index n, Index memory);

}  // namespace ravine
