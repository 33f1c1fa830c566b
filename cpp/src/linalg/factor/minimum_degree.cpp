// The approximate minimum degree order of P. Amestoy, T. A. Davis and I. Duff.
//
// An eliminated vertex becomes an element, which stands for the clique of its neighbours. Vertices
// with the same neighbours merge into one variable, whose weight is their number.

#include "linalg/factor/minimum_degree.hpp"

#include <algorithm>
#include <cmath>
#include <span>
#include <utility>

namespace ravine {
namespace {

constexpr int none = -1;

class QuotientGraph {
 public:
  explicit QuotientGraph(const Graph& graph)
      : n_(graph.size()),
        lists_(graph.neighbours),
        variables_(n_),
        weights_(n_, 1),
        by_degree_(n_ + 1, none),
        seen_(2 * static_cast<std::size_t>(n_), none),
        tree_{{}, std::vector<int>(n_, none)} {
    // Every step would scan the list of a vertex that touches most others, so those go last.
    const double crowded = std::max(16.0, 10 * std::sqrt(n_));
    elements_.reserve(n_);
    for (int i = 0; i < n_; ++i) {
      const auto length = static_cast<int>(graph.starts[i + 1] - graph.starts[i]);
      variables_[i] = {.start = graph.starts[i], .length = length, .degree = length, .last = i};
      if (length > crowded) {
        weights_[i] = 0;
        tree_.next[i] = std::exchange(postponed_.first, i);
        if (postponed_.pivots++ == 0) postponed_.last = i;
      } else {
        enqueue(i);
        ++left_;
      }
    }
  }

  std::optional<EliminationTree> eliminate_all(double operations, const Poll& poll) && {
    constexpr Index between_polls = 20'000;  // Entries of elements, which take about a millisecond.
    operations -= elimination_operations(postponed_.pivots, 0);
    for (Index polled = 0; left_ > 0 && operations >= 0;) {
      while (by_degree_[least_degree_] == none) ++least_degree_;
      const Supernode& made = eliminate(by_degree_[least_degree_]);
      operations -= elimination_operations(made.pivots, made.below);
      // The clique that it leaves must be eliminated too.
      if (elimination_operations(elements_.back().size, 0) > operations) return std::nullopt;
      if (std::ssize(members_) > polled + between_polls) {
        polled = std::ssize(members_);
        poll();
      }
    }
    if (operations < 0) return std::nullopt;
    if (postponed_.pivots > 0) {
      for (Supernode& node : tree_.supernodes) {
        if (node.parent == none) node.parent = static_cast<int>(tree_.supernodes.size());
      }
      tree_.supernodes.push_back(postponed_);
    }
    return std::move(tree_);
  }

 private:
  struct Variable {
    Index start;  // Of its list: first its elements, and then the variables next to it.
    int length;
    int elements = 0;
    int degree;
    int last;  // Of the vertices that it stands for.
    int previous = none;
    int next = none;
  };

  struct Element {
    Index start;  // Of its variables, in members_.
    int length;
    int size;  // Their weight, or `none` once a later element has absorbed it.
    int measured_at = none;
    int outside = 0;  // The weight that is not in the element `measured_at`.
  };

  std::span<int> list(int i) {
    return std::span(lists_).subspan(variables_[i].start, variables_[i].length);
  }

  void enqueue(int i) {
    Variable& v = variables_[i];
    v.previous = none;
    v.next = std::exchange(by_degree_[v.degree], i);
    if (v.next != none) variables_[v.next].previous = i;
    least_degree_ = std::min(least_degree_, v.degree);
  }

  void dequeue(int i) {
    const Variable& v = variables_[i];
    (v.previous == none ? by_degree_[v.degree] : variables_[v.previous].next) = v.next;
    if (v.next != none) variables_[v.next].previous = v.previous;
  }

  void absorb(int element, int into) {
    elements_[element].size = none;
    tree_.supernodes[element].parent = into;
  }

  void merge(int variable, int into) {
    tree_.next[std::exchange(variables_[into].last, variables_[variable].last)] = variable;
    weights_[into] += std::exchange(weights_[variable], 0);
  }

  // While a variable belongs to the newest element, its weight is negative.
  const Supernode& eliminate(int pivot) {
    const auto newest = static_cast<int>(elements_.size());
    const Index start = std::ssize(members_);
    gather(pivot, newest);
    const std::span clique = std::span(members_).subspan(start);
    for (const int i : clique) measure_elements(i, newest);
    hashed_.clear();
    for (const int i : clique) prune(i, pivot, newest);
    merge_twins();

    const int pivots = -std::exchange(weights_[pivot], 0);
    left_ -= pivots;
    int size = 0;
    int length = 0;
    for (const int i : clique) {
      if (weights_[i] == 0) continue;
      size += weights_[i] = -weights_[i];
      clique[length++] = i;
    }
    for (const int i : clique.first(length)) {
      variables_[i].degree = std::min(variables_[i].degree + size, left_) - weights_[i];
      enqueue(i);
    }
    members_.resize(start + length);
    elements_.push_back({start, length, size});
    return tree_.supernodes.emplace_back(
        Supernode{pivot, variables_[pivot].last, pivots, size + postponed_.pivots, none});
  }

  /// Appends the pivot's neighbours to members_, and absorbs the elements that lead to them.
  void gather(int pivot, int newest) {
    dequeue(pivot);
    weights_[pivot] = -weights_[pivot];
    const auto take = [&](int i) {
      if (weights_[i] <= 0) return;
      weights_[i] = -weights_[i];
      dequeue(i);
      members_.push_back(i);
    };
    for (const int e : list(pivot).first(variables_[pivot].elements)) {
      if (elements_[e].size == none) continue;
      for (int k = 0; k < elements_[e].length; ++k) take(members_[elements_[e].start + k]);
      absorb(e, newest);
    }
    for (const int i : list(pivot).subspan(variables_[pivot].elements)) take(i);
  }

  void measure_elements(int i, int newest) {
    for (const int e : list(i).first(variables_[i].elements)) {
      Element& element = elements_[e];
      if (std::exchange(element.measured_at, newest) != newest) element.outside = element.size;
      element.outside += weights_[i];
    }
  }

  /// Drops from i's list what the newest element covers, and bounds its degree beyond that element.
  void prune(int i, int pivot, int newest) {
    Variable& v = variables_[i];
    const std::span entries = list(i);
    Index beyond = 0;
    unsigned hash = 0;
    int kept = 0;
    const auto keep = [&](int entry, int weight) {
      entries[kept++] = entry;
      beyond += weight;
      hash += entry;
    };
    for (const int e : entries.first(v.elements)) {
      if (elements_[e].size == none) continue;
      elements_[e].outside > 0 ? keep(e, elements_[e].outside) : absorb(e, newest);
    }
    const int elements = kept;
    for (const int j : entries.subspan(v.elements)) {
      if (weights_[j] > 0) keep(j, weights_[j]);
    }
    if (kept == 0) return merge(i, pivot);
    // There is room, since the entry that led to the pivot has gone.
    entries[kept] = entries[elements];
    entries[elements] = newest;
    v.elements = elements + 1;
    v.length = kept + 1;
    v.degree = static_cast<int>(std::min<Index>(v.degree, beyond));
    hashed_.emplace_back(hash, i);
  }

  void merge_twins() {
    std::ranges::sort(hashed_);
    for (auto first = hashed_.begin(); first != hashed_.end(); ++first) {
      const int i = first->second;
      if (weights_[i] == 0) continue;
      for (auto other = first + 1; other != hashed_.end() && other->first == first->first;
           ++other) {
        if (weights_[other->second] != 0 && same_lists(i, other->second)) merge(other->second, i);
      }
    }
  }

  bool same_lists(int i, int j) {
    const Variable& a = variables_[i];
    const Variable& b = variables_[j];
    if (a.length != b.length || a.elements != b.elements) return false;
    const auto mark = [&](const Variable& v, int k) -> Index& {
      return seen_[lists_[v.start + k] + (k < v.elements ? n_ : 0)];
    };
    ++comparisons_;
    for (int k = 0; k < a.length; ++k) mark(a, k) = comparisons_;
    for (int k = 0; k < b.length; ++k) {
      if (mark(b, k) != comparisons_) return false;
    }
    return true;
  }

  int n_;
  int left_ = 0;
  int least_degree_ = 0;
  std::vector<int> lists_;
  std::vector<int> members_;
  std::vector<Variable> variables_;
  std::vector<Element> elements_;  // One for each supernode.
  std::vector<int> weights_;
  std::vector<int> by_degree_;
  std::vector<std::pair<unsigned, int>> hashed_;
  std::vector<Index> seen_;
  Index comparisons_ = 0;
  Supernode postponed_{none, none, 0, 0, none};
  EliminationTree tree_;
};

}  // namespace

double elimination_operations(double pivots, double below) {
  return pivots * (pivots * pivots / 3 + below * (pivots + below));
}

std::optional<EliminationTree> minimum_degree(const Graph& graph, double operations,
                                              const Poll& poll) {
  return QuotientGraph(graph).eliminate_all(operations, poll);
}

}  // namespace ravine
