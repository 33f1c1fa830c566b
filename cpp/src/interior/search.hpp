#pragma once

#include <functional>

#include "interior/candidate.hpp"
#include "interior/polish.hpp"
#include "interior/proof.hpp"
#include "run/gap.hpp"

namespace ravine::interior {

/// The best point and the best bound of a model, and the runs along its central path that find
/// them.
class Search {
 public:
  /// Called after each iteration with its point and its relative gap. It returns true to end the
  /// run.
  using Observer = std::function<bool(const Candidate& current, double gap)>;

  Search(const Model& model, double tol, Monitor& monitor);

  /// Goes on until the gap is closed or the path leads no further. A second run starts farther out,
  /// and makes the other choice about damping.
  void run(std::unique_ptr<NormalMatrix> matrix, const Observer& observe);

  /// Evaluates a point, once it is moved within the bounds, and keeps it if it is the best.
  Candidate offer(const Vector& z);
  /// Takes what bound the last multipliers give, for a run that ended with none.
  void settle_for_last_multipliers();

  [[nodiscard]] bool feasible(const Candidate& candidate) const {
    return candidate.violation <= feasibility_tol_;
  }
  /// Whether a point is near enough to the data for its rounding to be theirs.
  [[nodiscard]] bool anchored(const Candidate& candidate) const;
  /// Whether some anchored point was feasible.
  [[nodiscard]] bool met_constraints() const { return met_constraints_; }
  [[nodiscard]] Gap gap(const Candidate& candidate) const;
  /// Open for a point that is not feasible.
  [[nodiscard]] Gap::Standing standing(const Candidate& candidate) const;

  [[nodiscard]] const Candidate& best() const { return best_; }
  [[nodiscard]] const Proof& proof() const { return proof_; }
  [[nodiscard]] double extent() const { return extent_; }
  /// The standing of best(), if a run ended because the gap can close no further.
  [[nodiscard]] Gap::Standing outcome() const { return outcome_; }

 private:
  Candidate judge(const Evaluation& point);
  [[nodiscard]] Proof vetted(Proof proof) const;
  /// Where all terms vanish at the minimum, this much is left of a refined solve.
  [[nodiscard]] double least_noise() const { return square(epsilon) * usual_value_; }
  void keep(Proof proof);
  [[nodiscard]] bool near_the_end(const Path& path, const Candidate& current) const;
  /// Seeks a proof and a polished point, and returns whether the run is over.
  bool conclude(const Path& path, NewtonSystem& system, const Candidate& current);
  /// Each makes its point the answer if that closes the gap. A polished one must also be no worse
  /// than the current point, whose multipliers are y.
  bool accept(const Candidate& candidate);
  void accept(const Polished& polished, const NewtonSystem& system, const Candidate& current,
              const Vector& y);

  const Model& model_;
  Monitor& monitor_;
  double tol_;
  double feasibility_tol_;
  double extent_ = 0;
  double usual_value_ = 0;
  Candidate anchor_;  // The first start's least-squares point.
  Candidate best_;
  Proof proof_;
  bool met_constraints_ = false;
  Gap::Standing outcome_ = Gap::Standing::open;
  int runs_ = 0;
  int polishes_left_ = 0;
  int vain_ = 0;  // Proofs that found no bound at all.
  std::optional<std::pair<Evaluation, Vector>> last_;
};

}  // namespace ravine::interior
