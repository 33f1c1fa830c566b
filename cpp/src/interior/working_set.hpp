#pragma once

#include <optional>

#include "programme/formulation.hpp"
#include "proof/programme.hpp"

namespace ravine::interior {

/// For a wide fit in which most variables end at a kink or a bound at 0. It solves for a few of
/// them, checks the others' multipliers with one product, takes in the worst, and repeats. The
/// first are those that are not 0 in x0.
///
/// It keeps the run's answer up to date. It returns a witness that closes the gap of the whole
/// problem, or nothing if the problem has another form or too many of its variables are needed.
std::optional<proof::ProgrammeWitness> solve_by_working_sets(const programme::Formulation& problem,
                                                             const proof::ProgrammeCheck& check,
                                                             VectorView x0, double tol,
                                                             Monitor& monitor);

}  // namespace ravine::interior
