#pragma once

#include <vector>

#include "nonsmooth/model/items.hpp"
#include "nonsmooth/model/point.hpp"
#include "ravine/decomposition.hpp"

namespace ravine {

/// The cuts of each part of a sum. The sum of the parts' highest cuts is a far better model than
/// the highest cut of the sum, and it can be evaluated without the user's function.
class PartPool {
 public:
  /// For evaluations with that machine epsilon.
  explicit PartPool(double precision) : precision_(precision) {}

  [[nodiscard]] bool empty() const { return parts_.empty(); }

  /// Takes in those cuts of an evaluation that raise their part's model at x. `sign` multiplies the
  /// parts, and each has an equal share of the item's entries. Returns the model's value before.
  double add(const Vector& x, const Parts& parts, double sign, const Item& item);

  /// Gives the point the model's value, less its rounding, and its slope. Returns the item's
  /// entries.
  Items::Entries evaluate(Point& point);

  /// For n variables, and items with that many entries.
  void checkpoint(Archive& archive, Index n, std::int64_t item_size);

 private:
  struct Cut {
    double at_origin = 0;
    double rounding = 0;
    Items::Entries slope{};
    Items::Entries item{};
    Index last_used = 0;

    [[nodiscard]] double value_at(const Vector& x) const;
  };
  using Part = std::vector<Cut>;

  /// Null for an empty part.
  Cut* highest(Part& part, const Vector& x, double& value) const;

  double precision_;
  std::vector<Part> parts_;
  Index clock_ = 0;
};

}  // namespace ravine
