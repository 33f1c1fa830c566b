#include <cstdlib>
#include <string_view>

#include "base/checks.hpp"
#include "kernels/sweeps.hpp"

namespace ravine {
namespace {

const Sweeps& choose() {
  const char* setting = std::getenv("RAVINE_ISA");
  const std::string_view cap = setting != nullptr && *setting != 0 ? setting : "avx512";
  if (cap != "baseline" && cap != "avx2" && cap != "avx512") {
    refuse("RAVINE_ISA must be 'baseline', 'avx2' or 'avx512', but it is '", cap, "'.");
  }
#ifdef RAVINE_X86_SWEEPS
  const bool avx2 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
  const bool avx512 = avx2 && __builtin_cpu_supports("avx512f") &&
                      __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512vl");
  if (avx512 && cap == "avx512") return avx512_sweeps;
  if (avx2 && cap != "baseline") return avx2_sweeps;
#endif
  return baseline_sweeps;
}

}  // namespace

const Sweeps& sweeps() {
  static const Sweeps& chosen = choose();
  return chosen;
}

}  // namespace ravine
