#pragma once

#include <optional>

#include "nonsmooth/model/point.hpp"
#include "objectives/objective.hpp"
#include "ravine/minimize.hpp"

namespace ravine {

/// A function as one run on Rⁿ sees it: to be minimised, and with every call counted and checked.
class Oracle {
 public:
  Oracle(const Objective& function, const MinimizeOptions& options, Monitor& monitor);

  /// −1 for a maximisation, and otherwise 1.
  [[nodiscard]] double sign() const { return sign_; }

  /// Returns f(x) and writes a subgradient to g. Neither need be finite.
  double operator()(const Vector& x, Vector& g);

  /// What else the last call gave. The parts have the user's sign, and are null unless f is a
  /// SumOf.
  [[nodiscard]] const Item& item() const;
  [[nodiscard]] const Parts* parts() const {
    return function_.parts() != nullptr ? &parts_ : nullptr;
  }
  /// The value and the subgradient of a function that is at most 0 on the domain, if x was outside.
  [[nodiscard]] const std::optional<Point>& outside() const { return outside_; }

  void checkpoint(Archive& archive);

 private:
  void check_parts();
  void take_outside(const Vector& x);

  const Objective& function_;
  const Item* item_;
  Outside* reported_;
  double sign_;
  Monitor& monitor_;
  Parts parts_;
  Index part_count_ = 0;
  std::optional<Point> outside_;
};

}  // namespace ravine
