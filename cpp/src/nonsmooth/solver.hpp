#pragma once

#include <memory>

#include "nonsmooth/model/problem.hpp"
#include "nonsmooth/termination/certifier.hpp"
#include "ravine/methods/nonsmooth.hpp"
#include "run/archive.hpp"
#include "run/monitor.hpp"

namespace ravine {

/// A subgradient method at work on a problem.
///
/// A run can be halted at any evaluation, and at the end of any iteration. A solver keeps all that
/// it knows in its fields, and changes them only between those moments. So it can be saved wherever
/// it stopped, and go on as if it had not.
class Solver {
 public:
  Solver() = default;
  Solver(const Solver&) = delete;
  Solver& operator=(const Solver&) = delete;
  virtual ~Solver() = default;

  /// Runs until the monitor has a verdict, or until it is stuck and another method might not be.
  /// The r-algorithm can then be run on, and the bundle method cannot.
  virtual void run() = 0;
  /// The aggregate that the method has come to, and what that proves. It may be empty.
  [[nodiscard]] virtual CutCertificate certificate() const { return {}; }
  /// Whether it is stuck because it has no room for the variables that leave their bounds.
  [[nodiscard]] virtual bool outgrown() const { return false; }
  /// The method's part of the checkpoint: its point, its step and B.
  virtual void checkpoint(Archive& archive) = 0;
  /// The rest of its fields, for the snapshot.
  virtual void transfer(Fields& fields) = 0;
  /// After a checkpoint without a snapshot: has run() begin with that point, step and B.
  virtual void start_warm() = 0;
};

std::unique_ptr<Solver> make_solver(const RAlgorithm& method, Problem& problem, Monitor& monitor);
std::unique_ptr<Solver> make_solver(const Bundle& method, Problem& problem, Monitor& monitor,
                                    Trust trust);
std::unique_ptr<Solver> make_solver(const Amsg2p& method, Problem& problem, Monitor& monitor);
std::unique_ptr<Solver> make_solver(const Polyak& method, Problem& problem, Monitor& monitor);

}  // namespace ravine
