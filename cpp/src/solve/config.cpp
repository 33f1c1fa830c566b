#include "ravine/config.hpp"

#include <iostream>

#include "base/version.hpp"
#include "kernels/sweeps.hpp"
#include "kernels/team.hpp"
#include "linalg/dense/routines.hpp"

namespace ravine {

Config config() {
  return {std::string(version), sweeps().name, Team::default_size(), lapack_provider()};
}

std::ostream& operator<<(std::ostream& stream, const Config& config) {
  return stream << "version:         " << config.version
                << "\ninstruction set: " << config.instruction_set
                << "\nthreads:         " << config.threads
                << "\nLAPACK:          " << config.lapack;
}

void show_config() { std::cout << config() << '\n'; }

}  // namespace ravine
