#pragma once

#include <memory>
#include <optional>

#include "interior/search.hpp"
#include "programme/formulation.hpp"

namespace ravine::interior {

/// The iterations of all the runs that one programme may need.
constexpr std::int64_t default_iterations = 1000;

/// Seeks a witness for a programme: a minimum with its multipliers, a combination of the
/// constraints that no point meets, or a ray.
class WitnessSearch {
 public:
  /// x0 is the answer only until there is a better one. The problem must be convex. Throws an
  /// Obstacle if it is too large.
  WitnessSearch(const programme::Formulation& problem, double tol, Monitor& monitor);

  /// Leaves the run with a failure or a limit for its status, which a proof may then replace.
  void run(VectorView x0);
  [[nodiscard]] proof::ProgrammeWitness witness();
  [[nodiscard]] const Search& search() const { return search_; }

 private:
  [[nodiscard]] bool undecided() const;
  void follow_path(std::unique_ptr<NewtonMatrix> matrix, Outset outset);
  void seek_contradiction();
  void publish();
  void record_aside();

  const programme::Formulation& problem_;
  const Model& model_;
  Monitor& monitor_;
  Search search_;
  std::unique_ptr<NewtonMatrix> matrix_;
  std::optional<proof::Multipliers> farkas_;
  std::optional<Vector> ray_;
};

}  // namespace ravine::interior
