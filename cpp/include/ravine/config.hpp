#pragma once

#include <functional>
#include <iosfwd>
#include <string>
#include <string_view>

#include "ravine/export.hpp"

namespace ravine {

struct Config {
  std::string version;
  std::string instruction_set;  ///< "baseline", "avx2" or "avx512".
  int threads;                  ///< The most that a run uses by default.
  std::string lapack;           ///< Who does the dense decompositions.
};

RAVINE_API Config config();
RAVINE_API std::ostream& operator<<(std::ostream& stream, const Config& config);

/// Prints the version, instruction set, threads and LAPACK in use.
RAVINE_API void show_config();

/// Takes BLAS and LAPACK from a provider that is found at run time. `find` gives the address of a
/// routine with 32-bit integers by its name, such as "dsyevd", or null, in which case Eigen does
/// that routine's work. Call it before any solve.
RAVINE_API void use_lapack(std::string_view provider,
                           const std::function<void*(const char* routine)>& find);

/// Takes nested dissection from a METIS with 32-bit integers that is found at run time, by the
/// address of its METIS_NodeND. Null leaves minimum degree. Call it before any solve.
RAVINE_API void use_metis(void* node_ordering);

}  // namespace ravine
