#include "ravine/minimize.hpp"

#include "base/checks.hpp"
#include "nonsmooth/r_algorithm.hpp"
#include "solve/methods.hpp"

namespace ravine {

Result minimize(const Function& objective, VectorView x0, const MinimizeOptions& options) {
  if (!objective) refuse("the objective must be callable, but it is empty.");
  require_point("x0", x0);
  require_fit(options.method, "a function on Rⁿ", {RAlgorithm::name});
  Monitor monitor(options.controls, 10'000 + 100 * std::ssize(x0));
  monitor.settle(as_vector(x0), std::nan(""));
  Oracle oracle(objective, options.maximize, monitor);
  const auto* method = std::get_if<RAlgorithm>(&options.method);
  return monitor.run([&] {
    solve_r_algorithm(oracle, as_vector(x0), method != nullptr ? *method : RAlgorithm{}, monitor);
  });
}

}  // namespace ravine
