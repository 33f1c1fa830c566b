#pragma once

// A quadratic on the Stiefel manifold: the k lowest eigenpairs of A.

#include <cstdint>
#include <optional>

#include "manifolds/stiefel.hpp"
#include "objectives/unit_quadratic.hpp"
#include "objectives/value_test.hpp"
#include "run/residual_test.hpp"

namespace ravine {

/// Orthonormal vectors X with XᵀAX = diag(values), and the residuals AX − X·diag(values).
struct RitzPairs {
  Vector values;
  Matrix vectors;
  Matrix residuals;

  [[nodiscard]] double residual() const { return residuals.colwise().norm().maxCoeff(); }
  [[nodiscard]] double value() const { return 0.5 * values.sum(); }
};

class Eigenproblem {
 public:
  Eigenproblem(UnitQuadratic& objective, Index count, Monitor& run)
      : quadratic(objective),
        k(count),
        monitor(run),
        test(run, {.gtol = true}),
        poll(poll_after_start(run, objective.size() * count)) {}

  /// AX.
  Matrix multiply(MatrixIn x);

  /// The k lowest pairs within an orthonormal basis, given its image under A and the spectrum of
  /// A within it.
  RitzPairs pairs(MatrixIn basis, MatrixIn image, const Spectrum& projected);
  /// The pairs that span the same space as X, from new products.
  RitzPairs examine(MatrixIn x);

  /// Keeps the pairs if they are the best so far.
  void offer(const RitzPairs& pairs);
  void set_answer(const RitzPairs& pairs);

  [[nodiscard]] bool meets_test(const RitzPairs& pairs) const;

  /// What follows from `bound`, a proven lower bound on the value, or −∞.
  Evidence weigh(const RitzPairs& pairs, double bound);

  /// Ends the run at these pairs. `proof` names the source of the evidence.
  void conclude(const RitzPairs& pairs, const Evidence& evidence, std::string_view proof);

  [[nodiscard]] const Findings& findings() const { return findings_; }

  UnitQuadratic& quadratic;
  const Index k;
  Monitor& monitor;
  const ResidualTest test;
  const Poll poll;

 private:
  Findings findings_;
};

void solve_spectral(Eigenproblem& problem);

/// With `patience`, it leaves the run unfinished after that many products, or if it stalls.
void solve_block_krylov(Eigenproblem& problem, std::optional<std::int64_t> max_basis,
                        const std::optional<Matrix>& start, std::optional<std::int64_t> patience);

}  // namespace ravine
