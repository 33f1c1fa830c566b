#pragma once

#include "kernels/buffer.hpp"
#include "kernels/sweeps.hpp"
#include "kernels/team.hpp"

namespace ravine {

/// The n × n matrix B of the space-dilation methods, at first the identity.
///
/// It is kept as B₀ + LRᵀ. Rank-one updates gather in L and R and enter B₀ as a block, so most
/// passes over B₀ only read. Until the first block, B₀ = I is not stored at all.
class Transform {
 public:
  Transform(Index n, Team& team);

  static double bytes(Index n) { return 8 * static_cast<double>(n) * static_cast<double>(n); }

  /// u ← Bᵀg and bu ← Bu, in one pass over B.
  void round_trip(const double* g, double* u, double* bu);

  /// B ← B + weight·left·rightᵀ.
  void update(double weight, const double* left, const double* right);

 private:
  void pass_over_base(const double* g, double* u, double* bu);
  void apply_updates();
  [[nodiscard]] Columns<const double> gathered(const Buffer<double>& side) const;
  [[nodiscard]] Index boundary(int part) const;

  Index n_;
  Index step_;  // Between columns. The rows that pad them hold zeros.
  Index block_;
  Team& team_;
  int parts_;
  Buffer<double> base_;
  Buffer<double> left_;
  Buffer<double> right_;
  Buffer<double> scratch_;
  Index pending_ = 0;
  bool backwards_ = false;
};

}  // namespace ravine
