#pragma once

// What both forms of N. Z. Shor's r-algorithm share. It takes subgradient steps in the variables
// B⁻¹x, and after each search dilates that space along the difference of two subgradients.

#include <memory>
#include <optional>

#include "nonsmooth/dilation/transform.hpp"
#include "nonsmooth/model/point.hpp"
#include "nonsmooth/solver.hpp"
#include "nonsmooth/termination/published_test.hpp"
#include "ravine/methods/nonsmooth.hpp"
#include "run/monitor.hpp"

namespace ravine {

/// P. I. Stetsyuk's rule for the step h, with its defaults.
struct StepRule {
  double q1;
  double q2;
  std::int64_t nh;

  explicit StepRule(const RAlgorithm& method)
      : q1(method.q1.value_or(1)), q2(method.q2.value_or(1.2)), nh(method.nh.value_or(3)) {}

  /// The factors for h after that step of a search, and after a search of that many steps.
  [[nodiscard]] double after_step(std::int64_t steps) const { return steps % nh == 0 ? q2 : 1; }
  [[nodiscard]] double after_search(std::int64_t steps) const { return steps == 1 ? q1 : 1; }
};

/// The method's memory, unless that is no smaller than the whole matrix.
std::optional<Index> limited_memory(const RAlgorithm& method, Index n);

std::unique_ptr<Solver> make_published_r_algorithm(const RAlgorithm& method, Problem& problem,
                                                   Monitor& monitor);

/// B, and the direction of descent that it makes of the last subgradient g.
class DilatedSpace {
 public:
  DilatedSpace(const RAlgorithm& method, Index n, Team& team);

  /// B ← I, or the diagonal matrix that set_units gave.
  void reset(const Vector& g);
  /// Keeps B, as a checkpoint gave it, and turns to g. Returns false if that gives no direction.
  bool resume(const Vector& g);
  /// For the resets that follow. An empty vector stands for I.
  void set_units(const Vector& diagonal);
  [[nodiscard]] bool has_units() const { return has_units_; }

  /// Call before each search. It may be halted, and then be called again.
  void prepare(const Vector& g, Monitor& monitor);

  /// Dilates the space along the change from the last subgradient to g. Returns false if that is
  /// beyond double precision.
  bool dilate(const Vector& g);

  /// Dilates the space along one coordinate, so that steps change it less.
  bool dilate_coordinate(Index j, const Vector& g);

  /// Whether p still stands clear of its rounding. This may multiply B by a factor, to keep it from
  /// underflowing, and then multiplies `magnification` by it.
  bool resolves(const Vector& g, double& magnification);

  /// d = Bp/‖p‖.
  [[nodiscard]] const Vector& direction() const { return d_; }
  /// ‖d‖.
  [[nodiscard]] double stride() const { return stride_; }
  /// ‖p‖, which is also gᵀd.
  [[nodiscard]] double slope() const { return slope_; }

  void checkpoint(Archive& archive);
  void transfer(Fields& fields) { fields(rows_, d_, slope_, stride_, *transform_); }

 private:
  Eigen::Map<const Vector> in_units(const Vector& g);
  bool contract();
  bool aim();
  double size_of_terms(const Vector& g);

  double beta_;

  std::unique_ptr<Transform> transform_;  // B is diag(units) times this.
  MappedVector& p_;                       // Bᵀg.
  MappedVector u_, xi_;
  bool has_units_ = false;
  Vector units_;
  Vector rows_;  // The lengths of the transform's rows when they were last measured.

  Vector d_, scaled_, terms_;
  double slope_ = 0;
  double stride_ = 0;
};

}  // namespace ravine
