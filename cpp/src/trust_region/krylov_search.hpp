#pragma once

// The search for a quadratic's global minimum in two Krylov spaces.
//
// The one grown from b gives a stationary point and its multiplier μ (the GLTR method of N. Gould,
// S. Lucidi, M. Roma and Ph. Toint). That is the global minimum unless A has an eigenvalue below
// −μ, which this space cannot see in the hard case. So a second one, the probe, is grown from a
// random vector until it rules out such an eigenvalue or has found its eigenvector.

#include <cstdint>
#include <optional>

#include "linalg/krylov/lanczos.hpp"
#include "trust_region/global.hpp"

namespace ravine {

class KrylovSearch {
 public:
  /// The search gives up when its patience ends.
  KrylovSearch(Subproblem& problem, Precision precision, Index capacity, const Vector& probe_start,
               Patience patience);

  /// The minimum to the precision's accuracy. Nothing if the search gives up, or if single
  /// precision cannot tell it from another stationary point.
  std::optional<Candidate> find();

  /// Whether the probe finds no eigenvalue below −multiplier.
  bool confirms(double multiplier);

  /// Offers the monitor the best point of a search that was cut short.
  void offer_best_so_far();

  /// Leaves the processes with the matrix, for the next solve.
  void cache_processes();

  [[nodiscard]] Index steps() const { return std::max(main_steps_, probe_steps_); }

 private:
  enum class Verdict : std::uint8_t { open, clear, lower };

  bool grow_main();
  Verdict grow_probe(double multiplier);
  void extend(Index main_steps, Index probe_steps);
  double solve_main(Index steps);
  double solve_probe(Index steps);
  [[nodiscard]] bool probe_clears(double multiplier, Index steps) const;
  [[nodiscard]] double target(double multiplier, double length = 1) const;
  [[nodiscard]] bool probe_shares_pass() const;
  [[nodiscard]] double eigenvalue_error() const;
  [[nodiscard]] bool hard_case() const;
  [[nodiscard]] bool may_go_on();
  [[nodiscard]] int place(int process) const;
  [[nodiscard]] Index products_to_assemble() const;
  void shorten(Index spare_products);
  void forecast(Index steps, double residual, double goal);
  void record(double residual);
  Candidate assemble();

  Subproblem& problem_;
  UnitQuadratic& quadratic_;
  Precision precision_;
  Patience patience_;
  double remaining_ = 0;  // A forecast of the products.
  Lanczos main_;
  Lanczos probe_;
  double beta_;  // b = beta·(the main process's start)

  Index main_steps_ = 0;
  Index probe_steps_ = 0;
  SecularPoint point_;  // The minimum in the main space.
  Eigenpair lowest_;    // The lowest Ritz pair of the probe.
};

}  // namespace ravine
