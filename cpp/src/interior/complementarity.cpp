#include "interior/complementarity.hpp"

#include <algorithm>

namespace ravine::interior {
namespace {

double dot_over(const Cone& tail, const Array& u, const Array& v) {
  return (tail.of(u) * tail.of(v)).sum();
}

double inverse_depth(const Array& v, Index head, const Cone& tail) {
  const double length = std::sqrt(dot_over(tail, v, v));
  return 1 / (std::sqrt(v[head] - length) * std::sqrt(v[head] + length));
}

}  // namespace

Complementarity::Complementarity(const Model& model, const Iterate& at)
    : model_(model),
      at_(at),
      inverse_slacks_(at.slacks.inverse()),
      inverse_rooms_(at.rooms.inverse()),
      scalings_(at.slacks * inverse_rooms_),
      etas_(std::ssize(model.cones)) {
  if (model.cones.empty()) return;
  for_cones(model, at, [&](Index k, const Cone&, Index head, const Cone& tail) {
    const double of_slack = inverse_slacks_[head] = inverse_depth(at.slacks, head, tail);
    const double of_room = inverse_rooms_[head] = inverse_depth(at.rooms, head, tail);
    const double product = at.slacks[head] * at.rooms[head] + dot_over(tail, at.slacks, at.rooms);
    const double length = std::sqrt(2 + 2 * std::max(1.0, product * of_slack * of_room));
    etas_[k] = std::sqrt(of_room / of_slack);
    tail.of(scalings_) = (of_slack * tail.of(at.slacks) - of_room * tail.of(at.rooms)) / length;
    scalings_[head] = std::sqrt(1 + dot_over(tail, scalings_, scalings_));
  });
  scaled_ = at.rooms;
  scale(scaled_, 1);
}

void Complementarity::scale(Array& v, double sign) const {
  for_cones(model_, at_, [&](Index k, const Cone&, Index head, const Cone& tail) {
    const double factor = sign > 0 ? etas_[k] : 1 / etas_[k];
    const double along = dot_over(tail, scalings_, v);
    const double shift = sign * v[head] + along / (1 + scalings_[head]);
    tail.of(v) = factor * (tail.of(v) + shift * tail.of(scalings_));
    v[head] = factor * (scalings_[head] * v[head] + sign * along);
  });
}

Array Complementarity::central(double mu) const {
  Array targets = Array::Constant(at_.slacks.size(), mu);
  targets.segment(at_.pairs, targets.size() - count()).setZero();
  return targets;
}

Array Complementarity::products(const Array& slacks, const Array& rooms) const {
  Array found = slacks * rooms;
  if (model_.cones.empty()) return found;
  Array u = slacks;
  Array v = rooms;
  scale(u, -1);
  scale(v, 1);
  for_cones(model_, at_, [&](Index, const Cone&, Index head, const Cone& tail) {
    found[head] = u[head] * v[head] + dot_over(tail, u, v);
    tail.of(found) = u[head] * tail.of(v) + v[head] * tail.of(u);
  });
  return found;
}

// A cone's product has the two eigenvalues head ± ‖tail‖.
Array Complementarity::correction(const Array& products, double least, double most) const {
  const auto change = [&](double value) {
    return std::max(std::clamp(value, least, most) - value, -most);
  };
  Array changes = (products.max(least).min(most) - products).max(-most);
  for_cones(model_, at_, [&](Index, const Cone&, Index head, const Cone& tail) {
    const double length = std::sqrt(dot_over(tail, products, products));
    const double high = change(products[head] + length);
    const double low = change(products[head] - length);
    changes[head] = (high + low) / 2;
    tail.of(changes) = tail.of(products) * (length > 0 ? (high - low) / (2 * length) : 0);
  });
  return changes;
}

Array Complementarity::aim(const Array& targets) const {
  Array slacks = targets * inverse_rooms_;
  for_cones(model_, at_, [&](Index, const Cone&, Index head, const Cone& tail) {
    slacks[head] = (scaled_[head] * targets[head] - dot_over(tail, scaled_, targets)) *
                   inverse_slacks_[head] * inverse_rooms_[head];
    tail.of(slacks) = (tail.of(targets) - slacks[head] * tail.of(scaled_)) / scaled_[head];
  });
  scale(slacks, 1);
  return slacks;
}

Array Complementarity::squared_times(const Array& changes) const {
  Array product = scalings_ * changes;
  for_cones(model_, at_, [&](Index k, const Cone&, Index head, const Cone& tail) {
    const double along = 2 * (product[head] + tail.of(product).sum());
    product[head] = square(etas_[k]) * (along * scalings_[head] - changes[head]);
    tail.of(product) = square(etas_[k]) * (along * tail.of(scalings_) + tail.of(changes));
  });
  return product;
}

double Complementarity::slack_step(const Array& changes) const {
  return longest_step(at_.slacks, inverse_slacks_, changes);
}

double Complementarity::room_step(const Array& changes) const {
  return longest_step(at_.rooms, inverse_rooms_, changes);
}

// A cone's change is taken to the frame in which its value is (1, 0).
double Complementarity::longest_step(const Array& values, const Array& inverses,
                                     const Array& changes) const {
  double fastest = at_.pairs > 0 ? -(changes * inverses).head(at_.pairs).minCoeff() : 0;
  for_cones(model_, at_, [&](Index, const Cone&, Index head, const Cone& tail) {
    const double unit = inverses[head];
    const double inward = unit * (values[head] * changes[head] - dot_over(tail, values, changes));
    const double shift = unit * (inward + changes[head]) / (unit * values[head] + 1);
    const double across = (tail.of(changes) - shift * tail.of(values)).matrix().norm();
    fastest = std::max(fastest, unit * (across - inward));
  });
  return fastest > 0 ? 1 / fastest : infinity;
}

}  // namespace ravine::interior
