#pragma once

// A function that is known by its values and subgradients. If it is convex, each evaluation gives a
// linear function below it, and so does any weighted mean of those.

#include "objectives/box.hpp"
#include "proof/gap.hpp"

namespace ravine::proof {

/// Evaluations, a column each, with weights that add up to 1.
struct Mix {
  Vector weights;
  Matrix points;
  Vector values;
  Matrix slopes;
};

/// The least value in the box of a function with the slope s, less its value at the centre. Each
/// entry of s may be off by its `doubt`.
double least_change(const Vector& s, const Vector& doubt, const Vector& centre, const Box& box);

/// The mix's least value in the box, less an allowance for rounding. `centre` is in the box.
double least_value(const Mix& mix, const Vector& centre, const Box& box, double precision);

/// Ends the run as infeasible if a mix of functions that are at most 0 on the objective's domain is
/// positive all over the box.
void refute_domain(const Mix& mix, const Vector& centre, const Box& box, Monitor& monitor);

/// What a run knows of its answer's value.
struct ValueScales {
  double rounding;
  double variation;  ///< Of the function, over the region that was searched.
  double data_rounding;
};

/// Gives the run that bound, if it rests on a convex function. It closes a run whose method has
/// ended it, in a proof if the function is known to be convex.
void conclude_by_cuts(double bound, ValueScales scales, bool known_convex, Monitor& monitor);

}  // namespace ravine::proof
