// The multifrontal method of I. Duff and J. Reid. Each front adds up its own columns of H and the
// updates that its children have left, eliminates its pivots, and leaves an update in turn.

#include <algorithm>
#include <array>
#include <atomic>
#include <cmath>
#include <exception>
#include <utility>

#include "base/machine.hpp"
#include "kernels/buffer.hpp"
#include "linalg/factor/elimination.hpp"
#include "linalg/factor/factorization.hpp"
#include "linalg/factor/fronts.hpp"
#include "linalg/factor/nested_dissection.hpp"
#include "linalg/factor/simplicial_cholesky.hpp"

namespace ravine {
namespace {

/// Calls visit(i, value) for the entries of column j.
void for_column(const SparseView& a, Index j, const auto& visit) {
  const auto starts = std::get<0>(a.starts);
  const auto indices = std::get<0>(a.indices);
  for (int k = starts[j]; k < starts[j + 1]; ++k) visit(indices[k], a.values[k]);
}

/// From the upper triangles alone, so that it is symmetric even if an unchecked matrix is not.
Graph joint_graph(const std::vector<SparseView>& matrices, int n) {
  std::vector<int> seen_in;
  const auto for_edges = [&](const auto& visit) {
    seen_in.assign(n, -1);
    for (int j = 0; j < n; ++j) {
      for (const SparseView& a : matrices) {
        for_column(a, j, [&](int i, double) {
          if (i < j && std::exchange(seen_in[i], j) != j) visit(i, j), visit(j, i);
        });
      }
    }
  };
  Graph graph{std::vector<Index>(n + 1), {}};
  for_edges([&](int i, int) { ++graph.starts[i]; });
  for (int i = 0; i < n; ++i) graph.starts[i + 1] += graph.starts[i];
  graph.neighbours.resize(graph.starts[n]);
  for_edges([&](int i, int j) { graph.neighbours[--graph.starts[i]] = j; });
  return graph;
}

/// Minimum degree, or nested dissection where that saves more time than it takes.
std::optional<EliminationTree> best_order(const Graph& graph, double operations, const Poll& poll,
                                          const Resources& resources) {
  // On solids dissection halves the work.
  constexpr double factor_speed = dense_operations_per_entry * entries_per_second;
  constexpr double most_gain = 3;
  const double seconds = resources.has_time_for ? seconds_to_dissect(graph) : infinity;
  const double break_even = factor_speed * seconds * 2 / resources.factorizations;
  auto tree = minimum_degree(graph, (operations > break_even ? most_gain : 1) * operations, poll);
  if (!tree) return std::nullopt;
  const auto operations_of = [](const EliminationTree& some) {
    double total = 0;
    for (const Supernode& node : some.supernodes)
      total += elimination_operations(node.pivots, node.below);
    return total;
  };
  if (operations_of(*tree) > break_even && resources.has_time_for(seconds)) {
    auto dissected = nested_dissection(graph, poll);
    if (dissected && operations_of(*dissected) < operations_of(*tree)) tree = std::move(dissected);
  }
  if (operations > break_even && operations_of(*tree) > operations) return std::nullopt;
  return tree;
}

class SparseCholesky final : public Factorization {
 public:
  SparseCholesky(std::vector<SparseView> matrices, FrontalPlan plan, Poll poll, Team* team)
      : matrices_(std::move(matrices)),
        plan_(std::move(plan)),
        poll_(std::move(poll)),
        team_(team != nullptr ? *team : alone_),
        n_(std::ssize(plan_.order)),
        signs_(n_) {}

  // Threads first take whole subtrees, and then share each of the large fronts above those.
  std::optional<Index> factorize_indefinite(const Vector& weights, const Vector& shift,
                                            Index most_negative) override {
    constexpr Index between_polls = 100'000;  // Entries of the factor.
    if (values_.empty()) values_ = Buffer<double>(plan_.entries);
    Pass pass{weights, shift, most_negative};
    const int parts = team_.parts(plan_.operations / dense_operations_per_entry);
    while (std::ssize(spaces_) < parts) spaces_.emplace_back(plan_);
    const std::vector<Subtree> subtrees =
        parts > 1 ? independent_subtrees(plan_, parts) : std::vector<Subtree>();
    Buffer<double> kept(subtrees.empty() ? 1 : subtrees.back().end_of_update + 1);
    if (!eliminate_subtrees(subtrees, kept.data(), parts, pass)) return std::nullopt;

    Workspace& space = spaces_[0].emptied();
    auto subtree = subtrees.begin();
    Index polled = -between_polls;
    for (int f = 0; f < std::ssize(plan_.fronts); ++f) {
      if (subtree != subtrees.end() && subtree->first == f) {
        f = subtree->root;
        space.waiting.emplace_back(f, update_of(*subtree++, kept.data()));
        continue;
      }
      if (plan_.fronts[f].values >= polled + between_polls) {
        polled = plan_.fronts[f].values;
        poll_();
      }
      if (!eliminate_front(f, nullptr, pass, space, team_, poll_)) return std::nullopt;
    }
    return pass.negative.load();
  }

  [[nodiscard]] Vector row_squares() const override {
    Vector squares = Vector::Zero(n_);
    Vector sums = Vector::Zero(n_);  // Of the rows of one front.
    for (const Front& front : plan_.fronts) {
      const Index height = front.pivots + front.below;
      const Eigen::Map<const Matrix> panel(values_.data() + front.values, height, front.pivots);
      for (Index j = 0; j < front.pivots; ++j) {
        sums.segment(j, height - j) += panel.col(j).tail(height - j).cwiseAbs2();
      }
      for (Index i = 0; i < height; ++i) squares[row(front, i)] += std::exchange(sums[i], 0);
    }
    Vector in_order(n_);
    for (Index i = 0; i < n_; ++i) in_order[i] = squares[plan_.place[i]];
    return in_order;
  }

  [[nodiscard]] Matrix solve_lower(Matrix b) const override {
    return run(std::move(b), true, false);
  }
  [[nodiscard]] Matrix solve_upper(Matrix b) const override {
    return run(std::move(b), false, true);
  }
  [[nodiscard]] Matrix solve(Matrix b) const override { return run(std::move(b), true, true); }

  [[nodiscard]] Cost cost() const override {
    constexpr double assembly = 10;  // Each entry is cleared, and added to by several updates.
    const auto entries = static_cast<double>(plan_.entries + 10 * n_);
    return {plan_.operations / dense_operations_per_entry + assembly * entries, 2 * entries};
  }

  [[nodiscard]] bool outweighs_products() const override {
    std::size_t stored = 0;
    for (const SparseView& a : matrices_) stored = std::max(stored, a.values.size());
    return std::cmp_greater(plan_.entries, 4 * stored);
  }

 private:
  /// One factorisation.
  struct Pass {
    const Vector& weights;
    const Vector& shift;
    Index most_negative;
    std::atomic<Index> negative{0};
  };

  /// An update that a front takes in. Its rows stand in the workspace from `rows` on.
  struct Child {
    const double* update;
    Index size;
    Index rows;
  };

  /// What one thread works in. A front's children are on top of one stack, and its own update goes
  /// on the other.
  struct Workspace {
    explicit Workspace(const FrontalPlan& plan)
        : stacks(2 * plan.stack_entries + 1),
          height(plan.stack_entries),
          local(plan.order.size()) {}

    Workspace& emptied() {
      tops = {stacks.data(), stacks.data() + height};
      waiting.clear();
      return *this;
    }

    Buffer<double> stacks;
    Index height;  ///< Of each stack.
    std::array<double*, 2> tops{};
    /// Fronts whose parents are to come, each with its update if that is on neither stack.
    std::vector<std::pair<int, const double*>> waiting;
    std::vector<int> local;  ///< Where each row stands in the current front.
    /// The same for its children's rows, and where the run of neighbours ends that each is in.
    std::vector<int> targets;
    std::vector<int> run_ends;
    std::vector<Child> children;
  };

  [[nodiscard]] double* update_of(const Subtree& subtree, double* kept) const {
    const Index below = plan_.fronts[subtree.root].below;
    return kept + subtree.end_of_update - below * below;
  }

  // Only the calling thread may poll, so the work comes in rounds.
  bool eliminate_subtrees(const std::vector<Subtree>& subtrees, double* kept, int parts,
                          Pass& pass) {
    if (subtrees.empty()) return true;
    std::vector<std::exception_ptr> errors(parts);
    std::atomic<std::size_t> next = 0;
    std::atomic<bool> failed = false;
    const auto work = [&](Workspace& space) {
      Team alone;
      for (double done = 0; done < operations_between_polls && !failed;) {
        const std::size_t s = next++;
        if (s >= subtrees.size()) return;
        const Subtree& subtree = subtrees[s];
        for (int f = subtree.first; f <= subtree.root && !failed; ++f) {
          double* place = f == subtree.root ? update_of(subtree, kept) : nullptr;
          if (!eliminate_front(f, place, pass, space, alone, [] {})) failed = true;
        }
        done += subtree.work;
      }
    };
    while (next < subtrees.size() && !failed) {
      poll_();
      team_.run(parts, [&](int part) {
        try {
          work(spaces_[part].emptied());
        } catch (...) {
          errors[part] = std::current_exception();
          failed = true;
        }
      });
    }
    for (const std::exception_ptr& error : errors) {
      if (error) std::rethrow_exception(error);
    }
    return !failed;
  }

  /// Its update goes to `place`, or on a stack if that is null.
  bool eliminate_front(int f, double* place, Pass& pass, Workspace& space, Team& team,
                       const Poll& poll) {
    const Front& front = plan_.fronts[f];
    const Index height = front.pivots + front.below;
    double*& own = space.tops[plan_.odd[f] ? 1 : 0];
    double*& others = space.tops[plan_.odd[f] ? 0 : 1];
    const Columns<double> panel{values_.data() + front.values, height, front.pivots, height};
    const Columns<double> update{place != nullptr ? place : own, front.below, front.below,
                                 front.below};
    if (place == nullptr) own += update.rows * update.count;
    for (int i = 0; i < height; ++i) space.local[row(front, i)] = i;
    space.children.clear();
    space.targets.clear();
    for (int c = 0; c < plan_.children[f]; ++c, space.waiting.pop_back()) {
      const auto [number, kept] = space.waiting.back();
      const Front& child = plan_.fronts[number];
      if (kept == nullptr) others -= Index{child.below} * child.below;
      place_child(child, kept != nullptr ? kept : others, space);
    }
    by_bands(height, team, [&](Index begin, Index end) {
      for (Index j = begin; j < std::min(end, panel.count); ++j)
        assemble(front, j, panel, pass, space.local);
      for (Index j = std::max<Index>(begin - panel.count, 0); j < end - panel.count; ++j) {
        double* column = update.data + j * update.step;
        std::fill(column + std::max<Index>(0, j - strip_width), column + update.rows, 0);
      }
      for (const Child& child : space.children) extend_add(child, begin, end, panel, update, space);
    });
    space.waiting.emplace_back(f, place);
    const auto found = eliminate(panel, update, &signs_[front.first],
                                 pass.most_negative - pass.negative, team, poll);
    return found && (*found == 0 || (pass.negative += *found) <= pass.most_negative);
  }

  /// Shares the columns of a triangle among the team, in bands that stay in the cache while every
  /// child is added to them.
  static void by_bands(Index count, Team& team, const auto& body) {
    constexpr Index cached = 32'000;  // Entries.
    const Index width = std::max<Index>(1, cached / count);
    const int parts = count > width ? team.parts(16 * static_cast<double>(count * count)) : 1;
    team.run(parts, [&](int part) {
      for (Index j = part * width; j < count; j += parts * width)
        body(j, std::min(j + width, count));
    });
  }

  [[nodiscard]] Index row(const Front& front, Index i) const {
    return i < front.pivots ? front.first + i : plan_.rows[front.rows + i - front.pivots];
  }

  /// Fills one column of the front's panel with H's entries.
  void assemble(const Front& front, Index j, Columns<double> panel, const Pass& pass,
                const std::vector<int>& local) const {
    double* column = panel.data + j * panel.step;
    std::fill(column + std::max<Index>(0, j - strip_width), column + panel.rows, 0);
    const int vertex = plan_.order[front.first + j];
    column[j] = pass.shift[vertex];
    for (Index k = 0; k < pass.weights.size(); ++k) {
      const double weight = pass.weights[k];
      if (weight == 0) continue;
      for_column(matrices_[k], vertex, [&](int i, double value) {
        const int place = plan_.place[i];
        // The other tests fail only for an entry without a mirror image.
        if (place >= front.first + j && local[place] < panel.rows && local[place] >= j) {
          column[local[place]] += weight * value;
        }
      });
    }
  }

  void place_child(const Front& child, const double* update, Workspace& space) const {
    const Index first = std::ssize(space.targets);
    space.children.push_back({update, child.below, first});
    space.targets.resize(first + child.below);
    space.run_ends.resize(first + child.below);
    int* targets = space.targets.data() + first;
    int* ends = space.run_ends.data() + first;
    for (int i = child.below - 1; i >= 0; --i) {
      targets[i] = space.local[plan_.rows[child.rows + i]];
      ends[i] = i + 1 < child.below && targets[i + 1] == targets[i] + 1 ? ends[i + 1] : i + 1;
    }
  }

  /// Adds what a child has for the front's columns [begin, end).
  static void extend_add(const Child& child, Index begin, Index end, Columns<double> panel,
                         Columns<double> update, const Workspace& space) {
    constexpr Index long_run = 4;  // Shorter ones, on average, gain nothing as vectors.
    const int* targets = space.targets.data() + child.rows;
    const int* ends = space.run_ends.data() + child.rows;
    const Index first = std::lower_bound(targets, targets + child.size, begin) - targets;
    Index runs = 0;
    for (Index i = first; i < child.size && targets[first] < end; i = ends[i]) ++runs;
    const bool by_runs = long_run * runs <= child.size - first;
    for (Index j = first; j < child.size && targets[j] < end; ++j) {
      const Index skipped = targets[j] < panel.count ? 0 : panel.count;
      const Columns<double>& part = skipped == 0 ? panel : update;
      double* column = part.data + (targets[j] - skipped) * part.step;
      const double* source = child.update + j * child.size;
      if (!by_runs) {
        for (Index i = j; i < child.size; ++i) column[targets[i] - skipped] += source[i];
        continue;
      }
      for (Index i = j; i < child.size; i = ends[i]) {
        Eigen::Map<Vector>(column + (targets[i] - skipped), ends[i] - i) +=
            Eigen::Map<const Vector>(source + i, ends[i] - i);
      }
    }
  }

  // Columns that are interleaved share the pass over the factor, and each of its multiplications.
  [[nodiscard]] Matrix run(Matrix b, bool forward, bool backward) const {
    const Factor factor{plan_.fronts.data(), std::ssize(plan_.fronts), plan_.rows.data(),
                        values_.data()};
    const Index width = b.cols() == 1 ? 1 : sweeps().lanes;
    Buffer<double> x(n_ * width);
    for (Index first = 0; first < b.cols(); first += width) {
      const Index count = std::min(width, b.cols() - first);
      for (Index i = 0; i < n_; ++i) {
        double* to = x.data() + width * (forward ? plan_.place[i] : i);
        for (Index c = 0; c < width; ++c) to[c] = c < count ? b(i, first + c) : 0;
      }
      if (forward) sweeps().solve_forward(factor, width, x.data());
      poll_();
      for (Index i = 0; forward && backward && i < n_; ++i) {
        if (signs_[i] < 0) Eigen::Map<Vector>(x.data() + width * i, width) *= -1;
      }
      if (backward) sweeps().solve_backward(factor, width, x.data());
      for (Index i = 0; i < n_; ++i) {
        const double* from = x.data() + width * (backward ? plan_.place[i] : i);
        for (Index c = 0; c < count; ++c) b(i, first + c) = from[c];
      }
      poll_();
    }
    return b;
  }

  std::vector<SparseView> matrices_;
  FrontalPlan plan_;
  Poll poll_;
  Team alone_;
  Team& team_;
  Index n_;
  Buffer<double> values_;
  Vector signs_;
  std::vector<Workspace> spaces_;  // They are kept, since fresh memory is slow to touch.
};

}  // namespace

std::unique_ptr<Factorization> make_sparse_cholesky(const Operators& matrices, Index n,
                                                    double operations, const Poll& poll,
                                                    const Resources& resources) {
  std::vector<SparseView> views;
  for (const Operator* matrix : matrices) views.push_back(matrix->sparse());
  const Graph graph = joint_graph(views, static_cast<int>(n));
  std::optional<EliminationTree> tree = best_order(graph, operations, poll, resources);
  if (!tree) return nullptr;
  if (resources.factorizations > 2 && views.size() == 1) {
    if (auto simplicial = make_simplicial_cholesky(views[0], graph, *tree, poll)) return simplicial;
  }
  FrontalPlan plan = plan_fronts(graph, std::move(*tree), poll);
  if (!fits_in_memory(8.0 * static_cast<double>(plan.entries + 2 * plan.stack_entries)))
    return nullptr;
  return std::make_unique<SparseCholesky>(std::move(views), std::move(plan), poll, resources.team);
}

}  // namespace ravine
