#include <Eigen/SparseCore>
#include <complex>
#include <numbers>

#include "problems.hpp"

using namespace problems;
using namespace ravine;

namespace {

/// The ring of n vertices with that weight on each edge, one way round. Its eigenvalues are
/// 2·Re(weight·ω) for the n-th roots of unity ω.
template <class Number>
Eigen::Matrix<Number, Eigen::Dynamic, Eigen::Dynamic> ring(Index n, Number weight) {
  Eigen::Matrix<Number, Eigen::Dynamic, Eigen::Dynamic> a(n, n);
  a.setZero();
  for (Index i = 0; i < n; ++i) a(i, (i + 1) % n) = weight;
  return a + a.adjoint();
}

}  // namespace

TEST_CASE("a ring in a magnetic field has its known levels") {
  constexpr Index n = 122;
  constexpr double flux = 0.01;
  const Eigen::MatrixXcd dense = ring(n, -std::polar(1.0, flux));
  const Eigen::SparseMatrix<Complex> sparse = dense.sparseView();
  for (const SymmetricMatrix& a : {hermitian(dense), hermitian(sparse)}) {
    const Result lowest = minimize_on_sphere(Quadratic(a), {.method = Krylov{}});
    CHECK(lowest.fun == near(-std::cos(flux)));
    CHECK(std::abs(as_complex(lowest.x)[7]) == near(1 / std::sqrt(n), 1e-4));
    for (const Method& method : {Method(Krylov{}), Method(Cholesky{}), Method(LBFGS{})}) {
      const Result pairs = minimize_on_stiefel(Quadratic(a), {.k = 2, .method = method});
      CHECK(pairs.eigenvalues.at(1) == near(-2 * std::cos(2 * std::numbers::pi / n - flux)));
    }
    const Result phases = minimize_on_spheres(Quadratic(a));
    CHECK(phases.status == Status::optimal);
    CHECK(phases.fun == near(-n * std::cos(flux)));
  }
}

TEST_CASE("the relaxation of an odd ring's cut has its known value") {
  constexpr Index n = 81;
  const Eigen::MatrixXd dense = ring(n, 1.0);
  const Eigen::SparseMatrix<double> sparse = dense.sparseView();
  for (const Quadratic& q : {Quadratic(dense), Quadratic(sparse)}) {
    const Result result = minimize_on_spheres(q, {.controls = {.threads = 2}});
    CHECK(result.status == Status::optimal);
    CHECK(result.bound == near(-n * std::cos(std::numbers::pi / n), 1e-7));
    CHECK(result.row_multipliers.at(3) == near(2 * std::cos(std::numbers::pi / n), 1e-6));
  }
}

TEST_CASE("a Procrustes problem finds its reflection") {
  const Eigen::MatrixXd a = Eigen::MatrixXd::Identity(5, 5);
  const Eigen::MatrixXd b = -2 * reflection(5);
  const Result result = minimize_on_stiefel(BlockQuadratic(a, {b.data(), b.size()}));
  CHECK(result.status == Status::optimal);
  CHECK((vector(result.x) + b.reshaped() / 2).norm() < 1e-12);
}

TEST_CASE("the r-algorithm finds a kink on the sphere") {
  const Result result = minimize_on_sphere(kinked, std::vector{1.0, -2.0, 3.0, 0.5},
                                           {.radius = 2, .method = RAlgorithm{}});
  CHECK(result.status == Status::converged);
  CHECK(result.fun == near(1, 1e-7));
}
