#include "linalg/factor/fronts.hpp"

#include <algorithm>
#include <array>
#include <utility>

namespace ravine {
namespace {

/// Merges supernodes into their parents where that stores few zeros (C. Ashcraft and R. Grimes).
/// One that is merged is left without pivots.
void amalgamate(EliminationTree& tree) {
  constexpr double free_zeros = 24;        // A front's bookkeeping costs as much as these.
  constexpr double share_of_zeros = 0.03;  // Beyond this, solves lose more than assembly gains.
  std::vector<Supernode>& nodes = tree.supernodes;
  std::vector<double> zeros(nodes.size());
  for (std::size_t s = 0; s < nodes.size(); ++s) {
    Supernode& child = nodes[s];
    if (child.parent < 0) continue;
    Supernode& parent = nodes[child.parent];
    const double pivots = child.pivots + parent.pivots;
    const double added = 1.0 * child.pivots * (parent.pivots + parent.below - child.below);
    const double total = zeros[s] + zeros[child.parent] + added;
    if (total > free_zeros + share_of_zeros * pivots * (pivots / 2 + parent.below)) continue;
    zeros[child.parent] = total;
    tree.next[child.last] = std::exchange(parent.first, child.first);
    parent.pivots += std::exchange(child.pivots, 0);
  }
  for (auto node = nodes.rbegin(); node != nodes.rend(); ++node) {
    if (node->parent >= 0 && nodes[node->parent].pivots == 0) {
      node->parent = nodes[node->parent].parent;
    }
  }
}

/// Numbers the fronts and the vertices in a postorder of the tree.
void arrange(const EliminationTree& tree, FrontalPlan& plan) {
  const std::vector<Supernode>& nodes = tree.supernodes;
  const auto count = static_cast<int>(nodes.size());
  // The last entry belongs to a root above all roots.
  const auto parent = [&](int s) { return nodes[s].parent < 0 ? count : nodes[s].parent; };
  std::vector<int> subtree(count + 1);
  for (int s = 0; s < count; ++s) {
    if (nodes[s].pivots > 0) subtree[parent(s)] += ++subtree[s];
  }
  const int fronts = subtree[count];
  std::vector<int> node_of(fronts);
  std::vector<int> front_of(count + 1, fronts);
  std::vector<int> unused_below(count + 1, fronts);
  plan.children.resize(fronts + 1);
  plan.odd.resize(fronts + 1);
  for (int s = count - 1; s >= 0; --s) {
    if (nodes[s].pivots == 0) continue;
    const int f = front_of[s] = unused_below[s] = unused_below[parent(s)] - 1;
    unused_below[parent(s)] -= subtree[s];
    node_of[f] = s;
    ++plan.children[front_of[parent(s)]];
    plan.odd[f] = !plan.odd[front_of[parent(s)]];
  }
  plan.place.resize(tree.next.size());
  for (const int s : node_of) {
    plan.fronts.push_back(
        {.first = static_cast<int>(plan.order.size()), .pivots = nodes[s].pivots});
    for (int k = 0, i = nodes[s].first; k < nodes[s].pivots; ++k, i = tree.next[i]) {
      plan.place[i] = static_cast<int>(plan.order.size());
      plan.order.push_back(i);
    }
  }
}

}  // namespace

FrontalPlan plan_fronts(const Graph& graph, EliminationTree tree, const Poll& poll) {
  constexpr int between_polls = 1024;  // Fronts, most of which are tiny.
  FrontalPlan plan;
  amalgamate(tree);
  arrange(tree, plan);

  std::vector<int> seen_in(graph.size(), -1);
  std::vector<int> waiting;
  std::array<Index, 2> stacked{};
  for (int f = 0; f < std::ssize(plan.fronts); ++f) {
    if (f % between_polls == 0) poll();
    Front& front = plan.fronts[f];
    const int end = front.first + front.pivots;
    const auto add_row = [&](int row) {
      if (row >= end && std::exchange(seen_in[row], f) != f) plan.rows.push_back(row);
    };
    front.rows = std::ssize(plan.rows);
    for (int j = front.first; j < end; ++j) {
      const int vertex = plan.order[j];
      for (Index k = graph.starts[vertex]; k < graph.starts[vertex + 1]; ++k) {
        add_row(plan.place[graph.neighbours[k]]);
      }
    }
    for (int c = 0; c < plan.children[f]; ++c, waiting.pop_back()) {
      const Front& child = plan.fronts[waiting.back()];
      for (int k = 0; k < child.below; ++k) add_row(plan.rows[child.rows + k]);
      stacked[plan.odd[f] ? 0 : 1] -= Index{child.below} * child.below;
    }
    waiting.push_back(f);
    std::sort(plan.rows.begin() + front.rows, plan.rows.end());
    front.below = static_cast<int>(std::ssize(plan.rows) - front.rows);
    front.values = plan.entries;
    plan.entries += Index{front.pivots} * (front.pivots + front.below);
    plan.operations += elimination_operations(front.pivots, front.below);
    plan.stack_entries = std::max(plan.stack_entries,
                                  stacked[plan.odd[f] ? 1 : 0] += Index{front.below} * front.below);
  }
  return plan;
}

std::vector<Subtree> independent_subtrees(const FrontalPlan& plan, int threads) {
  constexpr double per_entry = 30;   // The operations that take as long as assembling one.
  constexpr double per_thread = 12;  // The last subtree then keeps the others waiting little.
  std::vector<Subtree> all;
  std::vector<int> waiting;
  double total = 0;
  for (int f = 0; f < std::ssize(plan.fronts); ++f) {
    const Front& front = plan.fronts[f];
    const double height = front.pivots + front.below;
    Subtree own{f, f,
                elimination_operations(front.pivots, front.below) + per_entry * height * height, 0};
    total += own.work;
    for (int c = 0; c < plan.children[f]; ++c, waiting.pop_back()) {
      own.first = all[waiting.back()].first;
      own.work += all[waiting.back()].work;
    }
    waiting.push_back(f);
    all.push_back(own);
  }
  const double most = std::min(total / per_thread / threads, operations_between_polls);
  std::vector<Subtree> chosen;
  for (Index f = std::ssize(all) - 1; f >= 0; --f) {
    if (all[f].work > most) continue;
    chosen.push_back(all[f]);
    f = all[f].first;
  }
  std::ranges::reverse(chosen);
  Index entries = 0;
  for (Subtree& subtree : chosen) {
    const Index below = plan.fronts[subtree.root].below;
    subtree.end_of_update = entries += below * below;
  }
  const bool fits = entries <= 2 * plan.entries &&
                    fits_in_memory(8.0 * static_cast<double>(entries + plan.entries +
                                                             2 * plan.stack_entries * threads));
  return fits ? chosen : std::vector<Subtree>();
}

}  // namespace ravine
