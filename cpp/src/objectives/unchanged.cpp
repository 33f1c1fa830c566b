#include "objectives/unchanged.hpp"

#include "linalg/operators/design_matrix.hpp"
#include "linalg/operators/operator.hpp"

namespace ravine {

void require_unchanged(const Function& objective, const std::vector<Constraint>& constraints) {
  for (const Constraint& constraint : constraints) {
    if (const auto* function = std::get_if<Function>(&constraint)) require_unchanged(*function);
  }
  const Objective own(objective);
  if (!own.structure()) return;
  for (const SymmetricMatrix& a : own.structure()->hessians) a.internal().require_unchanged();
  if (!own.structure()->has_squares || !own.structure()->has_kinks) return;
  // Only a maximum of fits keeps their AᵀA.
  const Sum sum = *own.terms();
  for (const Sum::Term& term : sum.terms()) {
    const auto* maximum = std::get_if<MaxOfQuadratics>(&term.function);
    for (Index i = 0; maximum != nullptr && i < maximum->pieces(); ++i) {
      if (const LeastSquares* fit = maximum->fit(i)) fit->internal().require_unchanged();
    }
  }
}

}  // namespace ravine
