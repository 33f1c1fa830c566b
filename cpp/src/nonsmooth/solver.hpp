#pragma once

#include <memory>

#include "nonsmooth/problem.hpp"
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

  virtual void run() = 0;
  virtual void transfer(Archive& archive) = 0;
};

std::unique_ptr<Solver> make_published_r_algorithm(const RAlgorithm& method, Problem& problem,
                                                   Monitor& monitor);
std::unique_ptr<Solver> make_guarded_r_algorithm(const RAlgorithm& method, Problem& problem,
                                                 Monitor& monitor);
std::unique_ptr<Solver> make_amsg2p(const Amsg2p& method, Problem& problem, Monitor& monitor);
std::unique_ptr<Solver> make_polyak(const Polyak& method, Problem& problem, Monitor& monitor);

}  // namespace ravine
