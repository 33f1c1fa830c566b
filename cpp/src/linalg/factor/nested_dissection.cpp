#include "linalg/factor/nested_dissection.hpp"

#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <chrono>
#include <limits>
#include <thread>
#include <utility>

#include "ravine/config.hpp"

#ifdef RAVINE_LINKS_METIS
#include <metis.h>
#endif

namespace ravine {
namespace {

using NodeOrdering = int (*)(int* size, int* starts, int* neighbours, int* weights, int* options,
                             int* order, int* place);

#if defined(RAVINE_LINKS_METIS) && IDXTYPEWIDTH == 32
constinit NodeOrdering metis = METIS_NodeND;
#else
constinit NodeOrdering metis = nullptr;
#endif

/// METIS's random state is global, so threads take turns. A mutex would stay locked in a child
/// that is forked meanwhile, and could not be interrupted.
class MetisTurn {
 public:
  explicit MetisTurn(const Poll& poll) {
    while (holder.exchange(getpid()) == getpid()) {
      poll();
      std::this_thread::sleep_for(std::chrono::milliseconds(1));
    }
  }
  MetisTurn(const MetisTurn&) = delete;
  MetisTurn& operator=(const MetisTurn&) = delete;
  ~MetisTurn() { holder = 0; }

 private:
  static inline std::atomic<pid_t> holder{0};
};

}  // namespace

void use_metis(void* node_ordering) { metis = reinterpret_cast<NodeOrdering>(node_ordering); }

double seconds_to_dissect(const Graph& graph) {
  constexpr double per_vertex = 4e-6;  // Both were measured on meshes.
  constexpr double per_edge = 5e-8;
  if (metis == nullptr || graph.starts.back() > std::numeric_limits<int>::max()) return infinity;
  return per_vertex * graph.size() + per_edge * static_cast<double>(graph.starts.back());
}

std::optional<EliminationTree> nested_dissection(const Graph& graph, const Poll& poll) {
  constexpr int succeeded = 1;
  if (graph.neighbours.empty() || std::isinf(seconds_to_dissect(graph))) return std::nullopt;
  int size = graph.size();
  std::vector<int> starts(graph.starts.begin(), graph.starts.end());
  std::vector<int> neighbours = graph.neighbours;
  std::vector<int> order(size);
  std::vector<int> place(size);
  if (const MetisTurn turn(poll); metis(&size, starts.data(), neighbours.data(), nullptr, nullptr,
                                        order.data(), place.data()) != succeeded)
    return std::nullopt;
  return tree_of_order(graph, order, poll);
}

// A column's pattern is the union of its own entries and its children's patterns. It joins the
// supernode before it if it is that one's parent, and adds no row.
EliminationTree tree_of_order(const Graph& graph, const std::vector<int>& order, const Poll& poll) {
  constexpr int between_polls = 4096;
  const int n = graph.size();
  std::vector<int> place(n);
  for (int j = 0; j < n; ++j) place[order[j]] = j;
  EliminationTree tree{{}, std::vector<int>(n, -1)};
  std::vector<std::vector<int>> patterns;     // Of each supernode, falling.
  std::vector<std::vector<int>> children(n);  // The supernodes whose lowest row this is.
  std::vector<int> seen_in(n, -1);
  for (int j = 0; j < n; ++j) {
    if (j % between_polls == 0) poll();
    const int vertex = order[j];
    const auto for_rows = [&](const auto& visit) {
      for (Index k = graph.starts[vertex]; k < graph.starts[vertex + 1]; ++k) {
        if (const int row = place[graph.neighbours[k]]; row > j) visit(row);
      }
      for (const int child : children[j]) {
        for (const int row : patterns[child]) {
          if (row > j) visit(row);
        }
      }
    };
    int node = static_cast<int>(patterns.size()) - 1;
    bool joins = node >= 0 && seen_in[j] == node;
    if (joins) for_rows([&](int row) { joins = joins && seen_in[row] == node; });
    if (joins) {
      patterns[node].pop_back();
      tree.next[std::exchange(tree.supernodes[node].last, vertex)] = vertex;
      ++tree.supernodes[node].pivots;
    } else {
      if (node >= 0 && !patterns[node].empty()) children[patterns[node].back()].push_back(node);
      ++node;
      std::vector<int> pattern;
      for_rows([&](int row) {
        if (std::exchange(seen_in[row], node) != node) pattern.push_back(row);
      });
      std::ranges::sort(pattern, std::greater());
      patterns.push_back(std::move(pattern));
      tree.supernodes.push_back({vertex, vertex, 1, 0, -1});
    }
    tree.supernodes[node].below = static_cast<int>(patterns[node].size());
    for (const int child : children[j]) {
      tree.supernodes[child].parent = node;
      patterns[child] = std::vector<int>();
    }
  }
  return tree;
}

}  // namespace ravine
