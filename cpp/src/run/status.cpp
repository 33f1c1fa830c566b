#include "ravine/result.hpp"

#include <cmath>
#include <ostream>

namespace ravine {

std::string_view name(Status status) {
  switch (status) {
    case Status::optimal:
      return "OPTIMAL";
    case Status::converged:
      return "CONVERGED";
    case Status::target_reached:
      return "TARGET_REACHED";
    case Status::iteration_limit:
      return "ITERATION_LIMIT";
    case Status::evaluation_limit:
      return "EVALUATION_LIMIT";
    case Status::time_limit:
      return "TIME_LIMIT";
    case Status::stopped:
      return "STOPPED";
    case Status::interrupted:
      return "INTERRUPTED";
    case Status::stalled:
      return "STALLED";
    case Status::diverged:
      return "DIVERGED";
    case Status::unbounded:
      return "UNBOUNDED";
    case Status::infeasible:
      return "INFEASIBLE";
    case Status::not_finite:
      return "NOT_FINITE";
    case Status::target_unreachable:
      return "TARGET_UNREACHABLE";
  }
  return "UNKNOWN";
}

std::ostream& operator<<(std::ostream& out, Status status) { return out << name(status); }

std::ostream& operator<<(std::ostream& out, const Result& result) {
  out << result.status << ": " << result.message << "\nfun = " << result.fun;
  if (std::isfinite(result.bound)) out << ", bound = " << result.bound;
  return out << ", nit = " << result.nit << ", nfev = " << result.nfev
             << ", method = " << result.method;
}

}  // namespace ravine
