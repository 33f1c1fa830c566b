#include "objectives/box.hpp"

#include "base/checks.hpp"

namespace ravine {
namespace {

Vector spread(std::string_view name, std::string_view side, const std::vector<double>& limits,
              Index n, double none) {
  if (limits.size() <= 1) return Vector::Constant(n, limits.empty() ? none : limits.front());
  if (std::ssize(limits) != n) {
    refuse(name, " must have 1 or ", n, " ", side, " limits, but it has ", limits.size(), ".");
  }
  return as_vector(limits);
}

}  // namespace

Box Box::of(std::string_view name, const Bounds& bounds, Index n) {
  Box box{spread(name, "lower", bounds.lower, n, -infinity),
          spread(name, "upper", bounds.upper, n, infinity)};
  for (Index i = 0; i < n; ++i) {
    const double low = box.lower[i];
    const double high = box.upper[i];
    const bool roomy = low <= high && low < infinity && high > -infinity;
    if (!roomy) {
      refuse(name, " must leave a number between each lower and upper limit, but those at index ",
             i, " are ", low, " and ", high, ".");
    }
  }
  return box;
}

std::unique_ptr<const GeneralMatrix> checked_matrix(const std::string& name,
                                                    const LinearConstraint& constraint, Index n) {
  auto matrix = make_general_matrix(name + ".A", constraint.a, true);
  if (matrix->columns() != n) {
    refuse(name, ".A must have ", n, " columns to match x0, but it has ", matrix->columns(), ".");
  }
  return matrix;
}

}  // namespace ravine
