#include <Eigen/SparseCore>

#include "linalg/factor/hessian_system.hpp"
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
