#include "nonsmooth/model/oracle.hpp"

#include "base/checks.hpp"

namespace ravine {

Oracle::Oracle(const Objective& function, const MinimizeOptions& options, Monitor& monitor)
    : function_(function),
      item_(options.item),
      reported_(options.outside),
      sign_(options.maximize ? -1 : 1),
      monitor_(monitor) {
  monitor.units().value = sign_;
}

double Oracle::operator()(const Vector& x, Vector& g) {
  monitor_.count_evaluations();
  g.setZero(x.size());
  outside_.reset();
  if (reported_ != nullptr) *reported_ = {};
  const SumOf* sum = function_.parts();
  const double f =
      sum != nullptr ? (*sum)(as_span(x), as_span(g), parts_) : function_(as_span(x), as_span(g));
  if (reported_ != nullptr && !reported_->gradient.empty()) {
    take_outside(x);
    return infinity;
  }
  if (sum != nullptr && std::isfinite(f)) check_parts();
  if (sign_ < 0) g = -g;
  return sign_ * f;
}

const Item& Oracle::item() const {
  static const Item none;
  return item_ != nullptr ? *item_ : none;
}

void Oracle::check_parts() {
  const Index count = std::ssize(parts_.values);
  if (part_count_ > 0 && count != part_count_)
    refuse("the number of parts must stay ", part_count_, ", but it is now ", count, ".");
  part_count_ = count;
  if (!item().empty() && (item().shape.empty() || item().shape[0] != count))
    refuse("the item of a SumOf must have a first axis of length ", count, ", one for each part.");
}

void Oracle::take_outside(const Vector& x) {
  const auto& [violation, gradient] = *reported_;
  require_not_negative("Outside's violation", std::optional(violation));
  require_size("Outside's gradient", gradient, x.size(), "x");
  require_finite("Outside's gradient", gradient);
  outside_.emplace(x);
  outside_->f = violation;
  outside_->g = as_vector(gradient);
}

void Oracle::checkpoint(Archive& archive) {
  if (archive.reading() ? archive.has("parts") : part_count_ > 0) archive("parts", part_count_);
}

}  // namespace ravine
