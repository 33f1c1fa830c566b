#include "proximal/splitting.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "base/checks.hpp"
#include "linalg/operators/entrywise.hpp"
#include "objectives/objective.hpp"

namespace ravine::proximal {
namespace {

/// Each add() returns whether the term has the form.
class Splitter {
 public:
  explicit Splitter(bool keeps_rows) : keeps_rows_(keeps_rows) {}

  bool add(const Sum::Term& term, Index place) {
    term_ = place;
    return std::visit([&](const auto& function) { return add(function, term.weight); },
                      term.function);
  }

  std::vector<Kink> kinks;
  std::vector<Group> groups;
  std::vector<KinkRow> rows;
  double constant = 0;

 private:
  struct Entry {
    Index column = 0;
    double value = 0;
  };

  /// Nothing if the row has several. An empty row gives the value 0.
  static std::optional<Entry> only_entry(const MatrixView& a, Index i) {
    Entry found;
    Index count = 0;
    for_row(a, i, [&](Index j, double entry) {
      if (entry == 0) return;
      found = {j, entry};
      ++count;
    });
    return count <= 1 ? std::optional(found) : std::nullopt;
  }

  static bool add(const auto& /*function*/, double /*weight*/) { return false; }

  bool add(const PiecewiseLinear& loss, double weight) {
    const MatrixView a = loss.internal().view();
    const auto& [lo, hi] = loss.slopes();
    for (Index i = 0; i < std::ssize(loss.b()); ++i) {
      if (!add_kink(a, i, loss.b()[i], weight * lo[i], weight * hi[i])) return false;
    }
    return true;
  }

  bool add(const ResidualNorm& fit, double weight) {
    const MatrixView a = fit.internal().view();
    std::vector<Index> all(fit.b().size());
    std::iota(all.begin(), all.end(), 0);
    if (fit.norm() == Norm::two) return add_group(a, all, fit.b(), weight);
    return fit.norm() == Norm::one && std::ranges::all_of(all, [&](Index i) {
             return add_kink(a, i, fit.b()[i], -weight, weight);
           });
  }

  bool add(const SumOfNorms& sum, double weight) {
    const MatrixView a = sum.internal().view();
    for (Index k = 0; k < sum.groups(); ++k) {
      if (!add_group(a, sum.rows_of(k), sum.b(), weight)) return false;
    }
    return true;
  }

  bool add_kink(const MatrixView& a, Index i, double b, double lo, double hi) {
    if (lo == 0 && hi == 0) return true;
    const std::optional<Entry> entry = only_entry(a, i);
    if (!entry) return false;
    const auto [j, value] = *entry;
    if (value == 0) {
      constant += std::max(-lo * b, -hi * b);
      if (keeps_rows_) rows.push_back({term_, i, 0, {0, b, lo, hi}});
      return true;
    }
    const Kink& kink = kinks.emplace_back(
        Kink{j, b / value, std::min(lo * value, hi * value), std::max(lo * value, hi * value)});
    if (keeps_rows_) rows.push_back({term_, i, value, kink});
    return std::isfinite(kink.place) && std::isfinite(kink.hi - kink.lo);
  }

  bool add_group(const MatrixView& a, std::span<const Index> members, std::span<const double> b,
                 double weight) {
    if (members.size() == 1) return add_kink(a, members[0], b[members[0]], -weight, weight);
    Group group{{}, 0};
    for (const Index i : members) {
      const std::optional<Entry> entry = only_entry(a, i);
      if (!entry || b[i] != 0) return false;
      if (entry->value == 0) continue;
      const double own = weight * std::abs(entry->value);
      if (!group.variables.empty() && own != group.weight) return false;
      group.weight = own;
      group.variables.push_back(entry->column);
      if (keeps_rows_) rows.push_back({term_, i, entry->value, {entry->column, 0, 0, 0}, true});
    }
    if (!std::isfinite(group.weight)) return false;
    if (group.weight > 0) groups.push_back(std::move(group));
    return true;
  }

  bool keeps_rows_;
  Index term_ = 0;
};

Function sum_of(std::vector<Sum::Term> terms, double constant) {
  if (terms.empty()) return [constant](auto /*x*/, auto /*g*/) { return constant; };
  return [sum = Sum(std::move(terms)), constant](auto x, auto g) { return sum(x, g) + constant; };
}

/// Why the closed forms do not hold, or nothing.
std::string fault_of(const Kinks& kinks, bool on_sphere) {
  const Index n = kinks.box().lower.size();
  std::vector<bool> grouped(n);
  for (const Group& group : kinks.groups()) {
    for (const Index j : group.variables) {
      if (grouped[j]) return text("variable ", j, " is in more than one group");
      if (!kinks.is_homogeneous(j))
        return text("variable ", j, " is in a group, and has a limit or a kink that is not at 0");
      grouped[j] = true;
    }
  }
  for (Index j = 0; on_sphere && j < n; ++j) {
    if (!kinks.is_homogeneous(j)) return text("variable ", j, " has a kink that is not at 0");
  }
  return "";
}

}  // namespace

std::variant<Splitting, std::string> split(const Function& objective, Box box, bool maximize,
                                           bool on_sphere) {
  const Objective own(objective);
  const std::optional<Sum> sum = own.summands();
  if (!sum) return Splitting{std::cref(objective), {std::move(box), {}, {}}, true, {}};
  if (const Index n = box.lower.size(); sum->size() > 0 && sum->size() != n)
    refuse("x0 must have ", sum->size(), " entries to match the objective, but it has ", n, ".");

  Splitter splitter(own.structure() && !on_sphere);
  std::vector<Sum::Term> smooth;
  for (Index k = 0; k < std::ssize(sum->terms()); ++k) {
    const Sum::Term& term = sum->terms()[k];
    if (term.weight == 0) continue;
    if (!std::visit([](const auto& f) { return structure_of(f).has_kinks; }, term.function)) {
      smooth.push_back(term);
      continue;
    }
    const std::string name =
        sum->terms().size() > 1 ? text("terms[", k, "] of the objective") : "the objective";
    if (maximize) return name + " has kinks that are not concave";
    if (!splitter.add(term, k)) {
      return name + " has kinks that are neither in single variables nor the norms of groups of " +
             "variables with one weight each";
    }
  }
  Kinks kinks(std::move(box), std::move(splitter.kinks), std::move(splitter.groups));
  if (std::string fault = fault_of(kinks, on_sphere); !fault.empty()) return fault;
  const bool has_smooth_term = !smooth.empty();
  return Splitting{sum_of(std::move(smooth), splitter.constant), std::move(kinks), has_smooth_term,
                   std::move(splitter.rows)};
}

}  // namespace ravine::proximal
