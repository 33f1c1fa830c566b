#include "ravine/sum.hpp"

#include <algorithm>

#include "base/checks.hpp"
#include "objectives/objective.hpp"

namespace ravine {
namespace {

Index size_of(const Sum::Term& term) {
  return std::visit([](const auto& function) { return function.size(); }, term.function);
}

}  // namespace

Sum::Sum(std::vector<Term> terms) : terms_(std::move(terms)) {
  if (terms_.empty()) refuse("a sum must have at least one term, but it is empty.");
  for (const Term& term : terms_) {
    require_not_negative("an objective's factor", term.weight);
    if (size_of(term) != size()) {
      refuse("the terms of a sum must have the same number of variables, but they have ", size(),
             " and ", size_of(term), ".");
    }
  }
}

Index Sum::size() const { return size_of(terms_.front()); }

double Sum::operator()(std::span<const double> x, std::span<double> g) const {
  require_size("x", x, size(), "the terms");
  require_size("g", g, size(), "the terms");
  double value = 0;
  Vector total = Vector::Zero(size());
  for (const auto& [weight, function] : terms_) {
    if (weight == 0) continue;
    value += weight * std::visit([&](const auto& term) { return term(x, g); }, function);
    add_multiple(total, weight, as_vector(g));
  }
  std::ranges::copy(as_span(total), g.begin());
  return value;
}

Sum operator+(const Sum& f, const Sum& g) {
  std::vector<Sum::Term> terms = f.terms();
  terms.insert(terms.end(), g.terms().begin(), g.terms().end());
  return Sum(std::move(terms));
}

Sum operator+(const Sum& f, double constant) {
  return f + Quadratic(std::nullopt, std::vector<double>(f.size()), constant);
}

Sum operator*(double factor, const Sum& f) {
  require_not_negative("an objective's factor", factor);
  std::vector<Sum::Term> terms = f.terms();
  for (Sum::Term& term : terms) term.weight *= factor;
  return Sum(std::move(terms));
}

Structure structure_of(const Sum& sum) {
  Structure all;
  for (const auto& [weight, function] : sum.terms()) {
    if (weight == 0) continue;
    const Structure own = std::visit([](const auto& term) { return structure_of(term); }, function);
    all.hessians.insert(all.hessians.end(), own.hessians.begin(), own.hessians.end());
    all.has_kinks = all.has_kinks || own.has_kinks;
    all.has_squares = all.has_squares || own.has_squares;
  }
  return all;
}

}  // namespace ravine
