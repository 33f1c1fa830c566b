#pragma once

#include <functional>
#include <memory>
#include <optional>

#include "interior/polish.hpp"
#include "interior/start.hpp"
#include "proof/programme.hpp"

namespace ravine::interior {

using proof::Candidate;

/// The best point and the best multipliers of a model, and the runs along its central path that
/// find them.
class Search {
 public:
  /// Called after each iteration with its point and its relative gap. It returns true to end the
  /// run.
  using Observer = std::function<bool(const Candidate& current, double gap)>;

  Search(const Model& model, double tol, Monitor& monitor);

  /// Goes on until the gap is closed or the path leads no further.
  void run(std::unique_ptr<NewtonMatrix> matrix, Outset outset, const Observer& observe);
  /// Evaluates a point, once it is moved within the bounds, and keeps it if it is the best.
  Candidate offer(const Vector& z);
  /// Takes what bound the last multipliers give, for a run that ended with none.
  void settle_for_last_multipliers();
  /// Takes the origin, if it is a minimum too. Anywhere else a minimum of zero has rounding.
  void try_origin();
  /// For a model without curvature, whose bounds are the same wherever they are measured.
  void measure_bounds_at(Evaluation point) { bound_point_ = std::move(point); }

  [[nodiscard]] const proof::ProgrammeCheck& check() const { return check_; }
  /// A limit that is farther than this is first taken for no limit at all.
  [[nodiscard]] double reach() const {
    constexpr double far = 1e8;  // Times the usual limits.
    return std::max(far * std::max(check_.limits().usual, check_.limits().ordinary),
                    check_.limits().forced);
  }
  [[nodiscard]] const Candidate& best() const { return best_; }
  /// The point that best shows the constraints to be consistent.
  [[nodiscard]] const std::optional<Candidate>& anchor() const { return anchor_; }
  [[nodiscard]] bool firmly_anchored() const {
    return anchor_ && anchor_->anchoring == proof::Anchoring::firm;
  }

  [[nodiscard]] const proof::DualBound& dual() const { return dual_; }
  /// A combination of the constraints that no point meets, if an iterate has shown one.
  [[nodiscard]] const std::optional<proof::Multipliers>& farkas() const { return farkas_; }
  /// The standing of best(), if a run ended because the gap can close no further.
  [[nodiscard]] proof::Standing outcome() const { return outcome_; }
  /// The columns that the last factorisation took for dependent.
  [[nodiscard]] const std::vector<Index>& dependent() const { return dependent_; }

 private:
  Candidate consider(const Evaluation& point);
  [[nodiscard]] bool feasible(const Candidate& candidate) const {
    return anchor_ && check_.meets_rows(candidate);
  }
  [[nodiscard]] proof::DualBound bound_by(proof::Multipliers multipliers) const;
  void keep(proof::DualBound dual);
  bool finds_contradiction(const Path& path, const NewtonSystem& system);
  [[nodiscard]] bool near_the_end(const Path& path, const Candidate& current) const;
  /// Seeks a bound and a polished point, and returns whether the run is over.
  bool conclude(const Path& path, NewtonSystem& system, const Candidate& current);
  /// Makes the point the answer and the bound its proof, if they close the gap no worse than
  /// before.
  bool accept(const Candidate& candidate, const proof::DualBound& dual);
  void accept(const Polished& polished, const NewtonSystem& system, const Candidate& current,
              const Vector& y);

  const Model& model_;
  Monitor& monitor_;
  double tol_;
  proof::ProgrammeCheck check_;
  Candidate best_;
  std::optional<Candidate> anchor_;
  proof::DualBound dual_;
  proof::Standing outcome_ = proof::Standing::open;
  std::optional<proof::Multipliers> farkas_;
  double least_promise_ = 0;  // For the next attempt at it.

  int polishes_left_ = 0;
  int failed_attempts_ = 0;  // To close the gap, in this run.
  std::optional<proof::Multipliers> last_;
  std::optional<Evaluation> bound_point_;
  std::vector<Index> dependent_;
};

}  // namespace ravine::interior
