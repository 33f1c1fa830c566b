#pragma once

// The k lowest eigenpairs of Ax = λMx, or the k nearest to a shift, by methods that only multiply
// by M. A complex problem is the real one for twice as many pairs.

#include <optional>

#include "proof/pencil.hpp"
#include "run/residual_test.hpp"

namespace ravine {

using proof::PencilPairs;

class PencilProblem {
 public:
  /// `shift` is in the user's units.
  PencilProblem(Pencil& matrices, Index count, Field field, std::optional<double> shift,
                Monitor& run);

  /// The real vectors that span what the user's columns do, in the pencil's units.
  [[nodiscard]] Matrix with_copies(MatrixIn x) const;

  /// Makes the vectors orthonormal in the metric, the first ones first, and measures them with new
  /// products. Dependent ones are dropped, so there may be fewer than k pairs.
  PencilPairs examine(Matrix x);

  /// The residual to aim for without a factor, and the one that is accepted if none is smaller.
  [[nodiscard]] double target(double eigenvalue) const;
  [[nodiscard]] double last_resort(double eigenvalue) const;
  [[nodiscard]] double tol() const { return test.tests.tol.value_or(default_tol); }

  /// Keeps the pairs if there are enough, and they are the best so far.
  void offer(const PencilPairs& pairs);
  /// The same for the vectors that a halted method has.
  void offer_last(const std::function<Matrix()>& vectors);
  /// Ends an iteration. It asks for the vectors only if the run is observed.
  void record(const std::function<Matrix()>& vectors, double residual);
  void set_answer(const PencilPairs& pairs, const proof::Enclosure& enclosure);
  /// Ends the method at these pairs. `met` is whether they have passed its own test.
  void conclude(const PencilPairs& pairs, const proof::Enclosure& enclosure, bool met);

  [[nodiscard]] const Findings& findings() const { return findings_; }

  Pencil& pencil;
  const Index copies;  ///< Of each eigenvalue.
  const Index k;       ///< With the copies.
  const std::optional<double> near;
  Monitor& monitor;
  const ResidualTest test;
  const Poll poll;
  const proof::PencilCheck check;

 private:
  [[nodiscard]] double scale(double eigenvalue) const;
  [[nodiscard]] double reported(const PencilPairs& pairs) const;
  [[nodiscard]] std::vector<Index> rising(const Vector& values) const;
  [[nodiscard]] Vector answer(const PencilPairs& pairs) const;
  [[nodiscard]] double value(const Vector& values) const;

  Findings findings_;
};

/// By the Lanczos process on an inverse, with a count as the proof. `factors` must be prepared, and
/// the pencil stored. Returns false, and leaves the run unfinished, if no shift serves.
bool solve_by_factors(PencilProblem& problem, PencilFactors& factors,
                      const std::optional<Matrix>& start);

/// By E. R. Davidson's method, for the lowest pairs. Without a preconditioner the diagonal serves.
/// Unless it is `patient`, it gives up where the preconditioner proves poor.
void solve_by_products(PencilProblem& problem, const LinearMap& precondition,
                       const std::optional<Matrix>& start, bool patient = false);

}  // namespace ravine
