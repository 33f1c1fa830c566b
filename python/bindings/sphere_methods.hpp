#pragma once

#include "methods.hpp"

namespace ravine::python {

inline void read(const Fields& field, Armijo& rule) {
  field("decrease", rule.decrease);
  field("shrink", rule.shrink);
  field("first", rule.first);
}

/// ravine.methods has made sure that the step is None, a number, a rule's name or an Armijo.
inline Step read_step(const Fields& field) {
  const py::object step = field.get("step");
  if (step.is_none()) return {};
  if (py::isinstance<py::str>(step)) {
    const auto name = step.cast<std::string>();
    return name == "exact" ? Step(Exact{}) : name == "explicit" ? Step(Explicit{}) : Armijo{};
  }
  if (!py::hasattr(step, "shrink")) return step.cast<double>();
  Armijo rule;
  read(Fields(step), rule);
  return rule;
}

inline void read(const Fields& field, Krylov& method) { field("max_basis", method.max_basis); }
inline void read(const Fields& field, Projection& method) { method.step = read_step(field); }
inline void read(const Fields& field, TangentProjection& method) { method.step = read_step(field); }
inline void read(const Fields& field, LBFGS& method) { field("memory", method.memory); }

inline void read(const Fields& field, Geodesic& method) {
  method.step = read_step(field);
  field("lipschitz", method.lipschitz);
}

inline void read(const Fields& field, HeavyBall& method) {
  field("step", method.step);
  field("momentum", method.momentum);
}

inline void read(const Fields& field, ConjugateGradient& method) {
  std::optional<std::string> beta;
  field("beta", beta);
  if (beta) method.beta = *beta == "fletcher_reeves" ? Beta::fletcher_reeves : Beta::polak_ribiere;
}

inline void read(const Fields& field, Penalty& method) {
  field("weight", method.weight);
  field("growth", method.growth);
}

}  // namespace ravine::python
