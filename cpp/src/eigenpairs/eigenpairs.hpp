#pragma once

// A quadratic on the Stiefel manifold: the k lowest eigenpairs of A.

#include <cstdint>
#include <optional>

#include "linalg/dense/complex_pairs.hpp"
#include "linalg/factor/inverse_root.hpp"
#include "manifolds/stiefel.hpp"
#include "proof/eigenpairs.hpp"
#include "ravine/methods.hpp"
#include "run/residual_test.hpp"

namespace ravine {

using proof::RitzPairs;

/// A method's own word on its pairs. `met` is whether their residual has passed its test.
Verdict claim_for_pairs(const proof::Enclosure& enclosure, bool met, double residual);

/// A complex problem is solved as the real one for twice as many pairs, which has each eigenvalue
/// twice. Whatever is offered to it must come from examine() or ritz_pairs().
class Eigenproblem {
 public:
  Eigenproblem(UnitQuadratic& objective, Index count, Monitor& run, LinearMap preconditioner,
               TimesI times_i = {})
      : quadratic(objective),
        turn(std::move(times_i)),
        copies(turn ? 2 : 1),
        k(copies * count),
        monitor(run),
        test(run, {.gtol = true}),
        poll(poll_after_start(run, objective.size() * count)),
        precondition(std::move(preconditioner)),
        check(objective, k, copies, tol(), run) {}

  /// The pairs that span the same space as the orthonormal X, from new products.
  RitzPairs examine(Matrix x);
  /// The same where AX is known. For a complex problem they are the lowest in X's complex span, and
  /// their vectors come in pairs.
  RitzPairs ritz_pairs(Matrix x, Matrix image);
  /// The real vectors that span what the user's columns do.
  [[nodiscard]] Matrix with_copies(MatrixIn x) const { return turn ? paired(x, turn) : Matrix(x); }

  /// From the k lowest eigenvalues.
  [[nodiscard]] double value(VectorIn values) const {
    return values.sum() / static_cast<double>(2 * copies);
  }
  [[nodiscard]] double value(const RitzPairs& pairs) const { return value(pairs.values.head(k)); }
  [[nodiscard]] double tol() const { return test.tests.tol.value_or(default_tol); }

  /// Keeps the pairs if they are the best so far.
  void offer(const RitzPairs& pairs);
  void set_answer(const RitzPairs& pairs) { set_answer(pairs, check.by_residuals(pairs)); }
  /// Ends an iteration at these pairs.
  void record(const RitzPairs& pairs);

  /// The residual to aim for. Each eigenvalue has its own, so that a large one excuses no other.
  [[nodiscard]] double target(double eigenvalue) const;
  [[nodiscard]] bool on_target(const RitzPairs& pairs) const;

  /// Makes these pairs the answer, with the values and the errors that the enclosure gives them.
  void set_answer(const RitzPairs& pairs, const proof::Enclosure& enclosure);
  /// Ends the method at these pairs.
  void conclude(const RitzPairs& pairs, const proof::Enclosure& enclosure);

  [[nodiscard]] const Findings& findings() const { return findings_; }

  UnitQuadratic& quadratic;
  const TimesI turn;
  const Index copies;  ///< Of each eigenvalue.
  const Index k;       ///< With the copies.
  Monitor& monitor;
  const ResidualTest test;
  const Poll poll;
  const LinearMap precondition;  ///< Empty if there is none.
  const proof::EigenpairCheck check;

 private:
  [[nodiscard]] double reported(const RitzPairs& pairs) const;
  [[nodiscard]] Vector answer(const RitzPairs& pairs) const;

  Findings findings_;
};

/// Runs Auto, Krylov, Spectral or Cholesky. `start` has orthonormal columns.
void solve_globally(Eigenproblem& problem, const Method& method,
                    const std::optional<Matrix>& start);

}  // namespace ravine
