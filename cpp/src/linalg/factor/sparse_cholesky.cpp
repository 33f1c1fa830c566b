// The multifrontal method of I. Duff and J. Reid. Each front adds up its own columns of H and the
// updates that its children have left, eliminates its pivots, and leaves an update in turn.

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "base/machine.hpp"
#include "kernels/buffer.hpp"
#include "linalg/factor/elimination.hpp"
#include "linalg/factor/factorization.hpp"
#include "linalg/factor/fronts.hpp"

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

class SparseCholesky final : public Factorization {
 public:
  SparseCholesky(std::vector<SparseView> matrices, FrontalPlan plan, Poll poll)
      : matrices_(std::move(matrices)),
        plan_(std::move(plan)),
        poll_(std::move(poll)),
        n_(std::ssize(plan_.order)),
        signs_(n_),
        local_(n_) {}

  std::optional<Index> factorize_indefinite(const Vector& weights, const Vector& shift,
                                            Index most_negative) override {
    constexpr Index between_polls = 100'000;  // Entries of the factor.
    if (values_.empty()) values_ = Buffer<double>(plan_.entries);
    // A front's children are on top of one stack, and its own update goes on the other.
    Buffer<double> stacks(2 * plan_.stack_entries + 1);
    std::array tops{stacks.data(), stacks.data() + plan_.stack_entries};
    std::vector<const Front*> waiting;
    Index negative = 0;
    Index polled = -between_polls;
    for (std::size_t f = 0; f < plan_.fronts.size(); ++f) {
      const Front& front = plan_.fronts[f];
      if (front.values >= polled + between_polls) {
        polled = front.values;
        poll_();
      }
      const Index height = front.pivots + front.below;
      double*& own = tops[plan_.odd[f] ? 1 : 0];
      double*& others = tops[plan_.odd[f] ? 0 : 1];
      const Columns<double> panel{values_.data() + front.values, height, front.pivots, height};
      const Columns<double> update{own, front.below, front.below, front.below};
      own += update.rows * update.count;
      std::fill(update.data, own, 0);
      assemble(front, panel, weights, shift);
      for (int c = 0; c < plan_.children[f]; ++c, waiting.pop_back()) {
        const Front& child = *waiting.back();
        others -= Index{child.below} * child.below;
        extend_add(child, others, panel, update);
      }
      waiting.push_back(&front);
      const auto found =
          eliminate(panel, update, &signs_[front.first], most_negative - negative, poll_);
      if (!found) return std::nullopt;
      negative += *found;
    }
    return negative;
  }

  [[nodiscard]] Vector row_squares() const override {
    Vector squares = Vector::Zero(n_);
    for (const Front& front : plan_.fronts) {
      const Index height = front.pivots + front.below;
      const Eigen::Map<const Matrix> panel(values_.data() + front.values, height, front.pivots);
      for (Index j = 0; j < front.pivots; ++j) {
        for (Index i = j; i < height; ++i) squares[row(front, i)] += panel(i, j) * panel(i, j);
      }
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
  [[nodiscard]] Index row(const Front& front, Index i) const {
    return i < front.pivots ? front.first + i : plan_.rows[front.rows + i - front.pivots];
  }

  /// Numbers the front's rows, and fills its panel with H's entries.
  void assemble(const Front& front, Columns<double> panel, const Vector& weights,
                const Vector& shift) {
    for (int i = 0; i < panel.rows; ++i) local_[row(front, i)] = i;
    std::fill_n(panel.data, panel.rows * panel.count, 0);
    for (Index j = 0; j < panel.count; ++j) {
      double* column = panel.data + j * panel.step;
      const int vertex = plan_.order[front.first + j];
      column[j] = shift[vertex];
      for (Index k = 0; k < weights.size(); ++k) {
        if (weights[k] == 0) continue;
        for_column(matrices_[k], vertex, [&](int i, double value) {
          const int place = plan_.place[i];
          // The second test fails only for an entry without a mirror image.
          if (place >= front.first + j && local_[place] < panel.rows) {
            column[local_[place]] += weights[k] * value;
          }
        });
      }
    }
  }

  void extend_add(const Front& child, const double* from, Columns<double> panel,
                  Columns<double> update) {
    targets_.resize(child.below);
    for (int i = 0; i < child.below; ++i) targets_[i] = local_[plan_.rows[child.rows + i]];
    for (int j = 0; j < child.below; ++j, from += child.below) {
      const Index skipped = targets_[j] < panel.count ? 0 : panel.count;
      const Columns<double>& part = skipped == 0 ? panel : update;
      double* column = part.data + (targets_[j] - skipped) * part.step;
      for (int i = j; i < child.below; ++i) column[targets_[i] - skipped] += from[i];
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
  Index n_;
  Buffer<double> values_;
  Vector signs_;
  std::vector<int> local_;    // Where each row stands in the current front.
  std::vector<int> targets_;  // The same for the rows of one child.
};

}  // namespace

std::unique_ptr<Factorization> make_sparse_cholesky(const Operators& matrices, Index n,
                                                    double operations, const Poll& poll) {
  std::vector<SparseView> views;
  for (const Operator* matrix : matrices) views.push_back(matrix->sparse());
  const Graph graph = joint_graph(views, static_cast<int>(n));
  auto tree = minimum_degree(graph, operations, poll);
  if (!tree) return nullptr;
  FrontalPlan plan = plan_fronts(graph, std::move(*tree), poll);
  if (!fits_in_memory(8.0 * static_cast<double>(plan.entries + 2 * plan.stack_entries))) {
    return nullptr;
  }
  return std::make_unique<SparseCholesky>(std::move(views), std::move(plan), poll);
}

}  // namespace ravine
