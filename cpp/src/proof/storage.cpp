#include "proof/storage.hpp"

#include <cmath>
#include <limits>
#include <utility>

#include "base/text.hpp"
#include "linalg/operators/entrywise.hpp"

namespace ravine::proof {
namespace {

bool every_entry(const Operator& a, const auto& test) {
  const MatrixView entries = view_of(a);
  bool all = true;
  for (Index i = 0; i < a.size() && all; ++i)
    for_row(entries, i, [&](Index /*j*/, double entry) { all = all && test(entry); });
  return all;
}

/// `error(|entry|)` is half a unit. The sums are those of the matrix with a unit diagonal.
Storage with_errors(std::string name, const Operator& a, const auto& error) {
  const MatrixView entries = view_of(a);
  const Vector roots = a.diagonal().cwiseAbs().cwiseSqrt();
  Storage storage{std::move(name), Vector::Zero(a.size()), Vector::Zero(a.size())};
  for (Index i = 0; i < a.size(); ++i) {
    for_row(entries, i, [&](Index j, double entry) {
      if (entry == 0 || roots[j] == 0) return;
      const double scaled = error(std::abs(entry)) * roots[i] / roots[j];
      storage.likely[i] = std::hypot(storage.likely[i], scaled);
      storage.certain[i] += scaled;
    });
  }
  // By E. Wigner's law, a random matrix's norm is twice the length of a row.
  storage.likely = (2 * storage.likely).cwiseMin(storage.certain);
  return storage;
}

}  // namespace

std::optional<Storage> storage_of(const Operator& a) {
  constexpr double largest_single = std::numeric_limits<float>::max();
  const auto is_single = [](double entry) {
    return std::abs(entry) <= largest_single && static_cast<float>(entry) == entry;
  };
  if (every_entry(a, is_single)) {
    constexpr double half_unit = std::numeric_limits<float>::epsilon() / 2;
    return with_errors("single precision", a, [](double size) { return half_unit * size; });
  }

  constexpr double six_digits = 1e5;
  constexpr double all_digits = 1e15;
  constexpr int most_places = 22;  // Higher powers of ten are not exact.
  const Eigen::ArrayXd diagonal = a.diagonal().cwiseAbs();
  const double least = (diagonal > 0).select(diagonal, infinity).minCoeff();
  for (int places = 1; places <= most_places; ++places) {
    const double power = std::pow(10.0, places);
    if (least * power > all_digits) break;
    const auto is_decimal = [&](double entry) {
      return std::abs(entry * power - std::round(entry * power)) <=
             epsilon * std::abs(entry * power);
    };
    if (!every_entry(a, is_decimal)) continue;
    if (least * power < six_digits) break;
    return with_errors(text(places, " decimal places"), a, [&](double) { return 0.5 / power; });
  }
  return std::nullopt;
}

}  // namespace ravine::proof
