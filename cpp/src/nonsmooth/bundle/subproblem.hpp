#pragma once

// The bundle method's subproblem: with a metric M, minimise over the steps d within the bounds
//
//     maxᵢ(gᵢᵀd − eᵢ) + ½dᵀM⁻¹d.
//
// Its dual has weights λ on the cuts, and gives d = −Ms for their slope s, to which the bounds add,
// and the fences, which are constraints gᵢᵀd ≤ eᵢ.

#include <memory>

#include "nonsmooth/model/cuts.hpp"
#include "run/monitor.hpp"

namespace ravine {

struct ProximalStep {
  Aggregate aggregate;  ///< Empty if the subproblem is beyond double precision, or too large.
  Vector d;
  double predicted_decrease = 0;  ///< δ = eᵀλ + sᵀMs.
};

class ProximalSubproblem {
 public:
  ProximalSubproblem() = default;
  ProximalSubproblem(const ProximalSubproblem&) = delete;
  ProximalSubproblem& operator=(const ProximalSubproblem&) = delete;
  virtual ~ProximalSubproblem() = default;

  /// M ← root²·I.
  virtual void reset(double root) = 0;
  /// The number of variables that M holds, and whether more would have to be than it can.
  [[nodiscard]] virtual Index size() const = 0;
  [[nodiscard]] virtual bool outgrown() const { return false; }
  /// M ← factor·M.
  virtual void scale(double factor) = 0;

  /// A cut with an infinite error is left out, and `latest` is the slot of the newest. `steps`
  /// holds the bounds on d. It may be halted, and then be called again.
  virtual ProximalStep solve(const Cuts& cuts, const Vector& errors, Index latest,
                             const Box& steps) = 0;

  /// Adapts M to the subgradient at the last step, which achieved that share of its predicted
  /// decrease, and too little for a longer step.
  virtual void adapt(const Vector& g, double ratio) = 0;

  /// The same for the normal of a fence that the last step has crossed.
  virtual void adapt_to_fence(const Vector& normal) = 0;

  /// The cut in that slot is about to be replaced.
  virtual void forget(Index slot) = 0;

  /// M.
  virtual void checkpoint(Archive& archive) = 0;
  virtual void transfer(Fields& fields, Index cuts) = 0;
};

/// With M = tBBᵀ for N. Z. Shor's B, which is kept for at most that many variables off their
/// bounds.
std::unique_ptr<ProximalSubproblem> make_dilated_subproblem(Index n, Index most_freed,
                                                            Monitor& monitor);
/// With a diagonal M, for a few cuts.
std::unique_ptr<ProximalSubproblem> make_diagonal_subproblem(Index n, Monitor& monitor);

}  // namespace ravine
