#include <Eigen/SparseCore>

#include "linalg/factor/hessian_system.hpp"
#include "linalg/factor/nested_dissection.hpp"
#include "linalg/factor/policy.hpp"
#include "samples.hpp"

using namespace samples;

namespace {

/// A matrix with a few scattered entries in each row, both dense and sparse.
struct Scattered {
  Matrix entries;
  Eigen::SparseMatrix<double> compressed;
  SymmetricMatrix dense;
  SymmetricMatrix sparse;

  Scattered(Index n, std::uint64_t seed)
      : entries(random_symmetric(n, seed).unaryExpr([](double v) { return v > 2.5 ? v : 0; })),
        compressed(entries.sparseView()),
        dense(entries),
        sparse(compressed) {}
};

}  // namespace

TEST_CASE("each factorisation solves with a weighted sum, exactly where that is definite") {
  constexpr Index n = 150;  // Over two panels of the dense one.
  const Scattered a(n, 0);
  const Scattered b(n, 1);
  const Vector weights{{0.7, -0.2}};
  const Matrix sum = 0.7 * a.entries - 0.2 * b.entries;
  const double lowest = decompose(sum).values[0];
  const Vector r = random_matrix(n, 1, 2);
  const Operators sparse{&a.sparse.internal(), &b.sparse.internal()};
  for (const auto& factors :
       {make_dense_cholesky({&a.dense.internal(), &b.sparse.internal()}, n, no_poll),
        make_sparse_cholesky(sparse, n, infinity, no_poll)}) {
    CHECK_FALSE(factors->factorize(weights, Vector::Constant(n, -lowest - 1e-9)));
    CHECK(factors->factorize(weights, Vector::Constant(n, -lowest + 1e-9)));
    REQUIRE(factors->factorize(weights, Vector::Constant(n, 1 - lowest)));
    const Vector x = factors->solve_upper(factors->solve_lower(r));
    CHECK(distance(times(sum, x) + (1 - lowest) * x, r) < 1e-12);
  }
  CHECK(make_sparse_cholesky(sparse, n, 100, no_poll) == nullptr);
}

TEST_CASE("an indefinite factorisation counts the negative eigenvalues, and solves with blocks") {
  constexpr Index n = 300;
  Scattered a(n, 5);
  a.entries.row(7).setConstant(0.1);  // A row that the ordering postpones.
  a.entries.col(7).setConstant(0.1);
  const Eigen::SparseMatrix<double> compressed = a.entries.sparseView();
  const SymmetricMatrix dense(a.entries);
  const SymmetricMatrix sparse(compressed);
  const Vector values = decompose(a.entries).values;
  const double level = (values[4] + values[5]) / 2;
  const Matrix b = random_matrix(n, 11, 6);
  for (const auto& factors : {make_dense_cholesky({&dense.internal()}, n, no_poll),
                              make_sparse_cholesky({&sparse.internal()}, n, infinity, no_poll)}) {
    CHECK_FALSE(factors->factorize_indefinite(Vector::Ones(1), Vector::Constant(n, -level), 4));
    REQUIRE(factors->factorize_indefinite(Vector::Ones(1), Vector::Constant(n, -level), n) == 5);
    const Matrix x = factors->solve(b);
    CHECK(distance(times(a.entries, x) - level * x, b) < 1e-8);
    REQUIRE(factors->factorize(Vector::Ones(1), Vector::Constant(n, 1 - values[0])));
    CHECK(distance(factors->row_squares(), a.entries.diagonal().array() + 1 - values[0]) < 1e-12);
  }
}

TEST_CASE("the order of elimination leaves a tree without fill") {
  Graph tree;
  constexpr int n = 1023;
  for (int i = 0; i < n; ++i) {
    for (const int j : {i > 0 ? (i - 1) / 2 : n, 2 * i + 1, 2 * i + 2}) {
      if (j < n) tree.neighbours.push_back(j);
    }
    tree.starts.push_back(std::ssize(tree.neighbours));
  }
  const auto order = minimum_degree(tree, infinity, no_poll);
  int eliminated = 0;
  for (const Supernode& node : order.value().supernodes) {
    CHECK(node.below <= 1);
    eliminated += node.pivots;
  }
  CHECK(eliminated == n);
}

TEST_CASE("the supernodes of any order have the fill that elimination makes") {
  constexpr int n = 60;
  const Matrix noise = random_matrix(n, n, 7);
  Eigen::ArrayXX<bool> linked = (noise + noise.transpose()).array() > 0.7 * noise.maxCoeff();
  Graph graph;
  std::vector<int> order;
  for (int i = 0; i < n; ++i) {
    for (int j = 0; j < n; ++j) {
      if (j != i && linked(i, j)) graph.neighbours.push_back(j);
    }
    graph.starts.push_back(std::ssize(graph.neighbours));
    order.push_back(i);
  }
  Index fill = 0;
  for (int j = 0; j < n; ++j) {
    for (int i = j + 1; i < n; ++i) {
      if (!linked(i, j)) continue;
      ++fill;
      linked.col(i) = linked.col(i) || linked.col(j);
    }
  }
  Index found = 0;
  for (const Supernode& node : tree_of_order(graph, order, no_poll).supernodes)
    found += node.pivots * (node.pivots - 1) / 2 + node.pivots * node.below;
  CHECK(fill > graph.starts.back() / 2);
  CHECK(found == fill);
}

TEST_CASE("a system that is solved by products agrees with a factorised one") {
  const Scattered a(40, 3);
  const Operators matrices{&a.sparse.internal()};
  const Vector r = random_matrix(40, 1, 4);
  Team team;
  const auto solve = [&](const std::unique_ptr<HessianSystem>& system) {
    REQUIRE(system->set(Vector::Ones(1), Vector::Constant(40, 30)));
    return system->solve(r).value();
  };
  CHECK(distance(solve(make_iterative_system(matrices, team, no_poll)),
                 solve(make_hessian_system(matrices, 40, 1, team, no_poll))) < 1e-7);
}
