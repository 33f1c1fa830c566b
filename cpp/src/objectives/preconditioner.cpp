#include "objectives/preconditioner.hpp"

#include <cmath>
#include <memory>

namespace ravine {

LinearMap unit_preconditioner(const Operator* preconditioner, Team& team) {
  if (preconditioner == nullptr) return {};
  return [preconditioner, &team, factor = std::make_shared<double>(0)](Matrix x) {
    Matrix image = preconditioner->times(1, x, team);
    if (*factor == 0) {
      const double ratio = norm(image.col(0)) / norm(x.col(0));
      if (!std::isnormal(ratio)) return x;
      *factor = std::copysign(normalizer(ratio), dot(x.col(0), image.col(0)));
    }
    image *= *factor;
    return image.allFinite() ? image : x;
  };
}

Multiply for_vectors(const LinearMap& map) {
  if (!map) return {};
  return [map](const Vector& x, Vector& y) { y = map(x); };
}

}  // namespace ravine
