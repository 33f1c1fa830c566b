#include "linalg/krylov/conjugate_gradients.hpp"

namespace ravine {

bool ConjugateGradients::aim(const Multiply& hessian) {
  if (precondition_) precondition_(gradient_, smoothed_);
  const double product = precondition_ ? dot(gradient_, smoothed_) : square_;
  if (precondition_ && (!(product > 0) || steps_++ >= most_preconditioned_steps(image_.size())))
    return false;
  combine(-1, precondition_ ? smoothed_ : gradient_, product / product_, direction_, direction_);
  product_ = product;
  hessian(direction_, image_);
  curvature_ = dot(direction_, image_);
  return true;
}

NewtonStep conjugate_gradients(const Multiply& hessian, VectorIn gradient, double reduction,
                               std::int64_t max_products) {
  NewtonStep newton{Vector::Zero(gradient.size())};
  Vector unit = gradient;
  const double length = normalize(unit);
  ConjugateGradients process(std::move(unit));
  for (auto k = max_products; k > 0 && process.squared_residual() > reduction * reduction; --k) {
    process.aim(hessian);
    newton.definite = process.curvature() > 0;
    if (!newton.definite) break;
    add_multiple(newton.step, process.step(), process.direction());
    process.advance(process.step());
  }
  newton.step *= length;
  return newton;
}

}  // namespace ravine
