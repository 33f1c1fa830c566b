#pragma once

#include <optional>

#include "nonsmooth/model/point.hpp"
#include "objectives/box.hpp"

namespace ravine {

/// The bounds, and the extension of a function beyond them for a method that steps freely.
///
/// With z the point x clipped to the bounds, the extension of F is F(z) + Σⱼ wⱼ|xⱼ − zⱼ|. That is
/// not convex outside the bounds. But each wⱼ is at least as steep as F at z, so every one of its
/// cuts holds at all points within them, and that is what the methods need.
class BoundExtension {
 public:
  BoundExtension(const std::optional<Bounds>& bounds, Index n);

  /// Whether the user gave bounds, even infinite ones.
  [[nodiscard]] bool given() const { return box_.has_value(); }
  /// Infinite if none were given.
  [[nodiscard]] Box box() const { return box_ ? *box_ : Box::of("", {}, n_); }
  [[nodiscard]] Vector clip(const Vector& x) const { return box_ ? Vector(box_->clip(x)) : x; }

  /// Takes in the subgradient at a new best point.
  void follow(const Vector& g) {
    if (box_) slopes_ = g.cwiseAbs().cwiseMax(0.99 * slopes_);
  }

  /// Sets the value and the subgradient of `point` from those at its clipped one.
  void extend(const Point& clipped, Point& point) const;

  void checkpoint(Archive& archive) const;
  void transfer(Fields& fields) { fields(slopes_); }

 private:
  Index n_;
  std::optional<Box> box_;
  Vector slopes_;  // The least wⱼ.
};

}  // namespace ravine
