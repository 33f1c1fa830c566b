#pragma once

#include <optional>
#include <vector>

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
  /// With a `memory`, B₀ is never stored, and B takes only that many updates between resets.
  Transform(Index n, Team& team, std::optional<Index> memory = {});

  static double bytes(Index n, std::optional<Index> memory = {}) {
    return 8 * static_cast<double>(n) * static_cast<double>(memory ? 2 * *memory : n);
  }

  /// B ← I.
  void reset();

  /// u ← Bᵀg and bu ← Bu, in one pass over B.
  void round_trip(const double* g, double* u, double* bu);

  /// The same, but it leaves no trace in the rounding of later passes.
  void peek(const double* g, double* u, double* bu) {
    const bool backwards = backwards_;
    round_trip(g, u, bu);
    backwards_ = backwards;
  }

  /// B ← B + weight·left·rightᵀ.
  void update(double weight, const double* left, const double* right);

  /// Whether a limited memory has no room for another update.
  [[nodiscard]] bool full() const { return pending_ == block_; }

  /// L: for each update since B₀, its weight times its left vector.
  [[nodiscard]] Columns<const double> updates() const { return gathered(left_); }

  /// Writes the lengths of B's rows, or with a limited memory those of I. It takes passes over B.
  void measure_rows(double* lengths);

  /// B ← factor·B, right after measure_rows and not with a limited memory.
  void scale(double factor);

  template <class Archive>
  void transfer(Archive& archive) {
    archive(stored_, backwards_);
    archive.count(pending_, block_ - 1);
    archive.numbers(left_.data(), pending_ * step_);
    for (Index k = 0; k < pending_; ++k) archive.numbers(right_.data() + k * step_, n_);
    if (stored_) archive.numbers(base(), n_ * step_);
  }

 private:
  void pass_over_base(const double* g, double* u, double* bu);
  void apply_updates();
  void touch_base(Index columns);
  double* base();
  [[nodiscard]] Columns<const double> gathered(const Buffer<double>& side) const;
  [[nodiscard]] Index boundary(int part) const;

  Index n_;
  Index step_;  // Between columns. The rows that pad them hold zeros.
  Index block_;
  bool limited_;
  Team& team_;
  int parts_;
  Buffer<double> base_;
  Buffer<double> left_;
  Buffer<double> right_;
  Buffer<double> scratch_;
  std::vector<double> weights_;
  Index pending_ = 0;
  Index touched_ = 0;  // The entries of B₀ whose pages have been written to.
  bool stored_ = false;
  bool backwards_ = false;
};

}  // namespace ravine
