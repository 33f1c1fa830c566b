#include "objectives/unit_function.hpp"

#include <cmath>
#include <utility>

namespace ravine {
namespace {

void rescale(Vector& v, Scale scale) {
  const double factor = scale.times(1);
  if (std::isnormal(factor)) {
    v *= factor;
  } else {
    for (double& entry : v) entry = scale.times(entry);
  }
}

}  // namespace

UnitFunction::UnitFunction(const Objective& function, double radius, bool maximize,
                           Monitor& monitor)
    : function_(function), monitor_(monitor), units_(monitor.units()) {
  units_ = {.length = radius, .value = maximize ? -1.0 : 1.0};
}

double UnitFunction::operator()(const Vector& x, Vector& gradient) {
  monitor_.count_evaluations();
  make_room(point_, x.size());
  point_ = units_.length * x;
  gradient.setZero(x.size());
  const double value = function_(as_span(point_), as_span(gradient));
  const double length = norm(gradient);
  if (!std::isfinite(value) || !std::isfinite(length)) return infinity;
  if (!std::exchange(calibrated_, true) && (length > 0 || value != 0)) {
    // A start that is nearly stationary must not make the value overflow.
    const Scale of_gradient = Scale(length) * units_.length;
    const Scale of_value = Scale(std::abs(value)) * epsilon;
    const bool level = length == 0 || (value != 0 && of_value.exponent() > of_gradient.exponent());
    units_.value = units_.value * (level ? of_value : of_gradient).power_of_two();
  }
  rescale(gradient, Scale(units_.length) / units_.value);
  return (Scale() / units_.value).times(value);
}

void UnitFunction::hessian(const Vector& x, const Vector& v, Vector& hv) {
  monitor_.count_evaluations();
  point_ = units_.length * x;
  hv.setZero(x.size());
  function_.hessian()(as_span(point_), as_span(v), as_span(hv));
  rescale(hv, Scale(units_.length) * units_.length / units_.value);
}

}  // namespace ravine
