#pragma once

#include <cstdint>

#include "nonsmooth/termination/certifier.hpp"
#include "nonsmooth/termination/runaway.hpp"

namespace ravine {

enum class Outcome : std::uint8_t {
  finished,     ///< The monitor has its verdict.
  new_problem,  ///< The penalty or the start has changed, and the method must begin again.
  open,         ///< Nothing was shown.
};

/// The ways in which the bundle method and the r-algorithm end. Each may be halted, and then be
/// called again.
class Ending {
 public:
  Ending(Problem& problem, const Certifier& certifier, Monitor& monitor)
      : problem_(problem), certifier_(certifier), monitor_(monitor), ray_(problem.size()) {}

  /// With a certificate that holds.
  Outcome certified(const CutCertificate& certificate);
  /// With that verdict, unless the penalty must change.
  Outcome with(Verdict verdict);
  /// As unbounded or diverged, if the best point has run away and the ray through it shows that.
  Outcome if_ran_away();

  void transfer(Fields& fields) { fields(ray_); }

 private:
  Problem& problem_;
  const Certifier& certifier_;
  Monitor& monitor_;
  proof::RayTest ray_;
};

}  // namespace ravine
