// Problems with a known answer that are large enough for threads and for the sparse
// factorisations, so that the sanitizers see those at work.

#include <Eigen/SparseCore>
#include <algorithm>
#include <numbers>
#include <random>

#include "problems.hpp"

using namespace problems;
using namespace ravine;

namespace {

using Dense = Eigen::MatrixXd;
using Column = Eigen::VectorXd;
using Sparse = Eigen::SparseMatrix<double>;

const Controls threaded{.threads = 3};

/// The same numbers in (−1, 1) from any standard library.
Dense scattered(Index rows, Index columns, unsigned seed) {
  std::mt19937 random(seed);
  Dense a(rows, columns);
  for (double& entry : a.reshaped()) entry = static_cast<double>(random()) / 0x1p31 - 1;
  return a;
}

Sparse from_entries(Index rows, Index columns, const std::vector<Eigen::Triplet<double>>& entries) {
  Sparse a(rows, columns);
  a.setFromTriplets(entries.begin(), entries.end());
  return a;
}

/// centre·I + link·(the neighbours), on a square grid.
Sparse grid(int side, double centre, double link) {
  std::vector<Eigen::Triplet<double>> entries;
  const int n = side * side;
  for (int i = 0; i < n; ++i) {
    entries.emplace_back(i, i, centre);
    for (const int j : {i % side > 0 ? i - 1 : -1, i - side}) {
      if (j < 0) continue;
      entries.emplace_back(i, j, link);
      entries.emplace_back(j, i, link);
    }
  }
  return from_entries(n, n, entries);
}

/// The neighbours' matrix has these eigenvalues, the highest first.
std::vector<double> grid_spectrum(int side) {
  std::vector<double> values;
  const auto wave = [&](int k) { return 2 * std::cos(k * std::numbers::pi / (side + 1)); };
  for (int i = 1; i <= side; ++i) {
    for (int j = 1; j <= side; ++j) values.push_back(wave(i) + wave(j));
  }
  std::ranges::sort(values, std::greater());
  return values;
}

/// Four neighbouring entries in each row.
Sparse banded(int rows, int columns) {
  const Dense values = scattered(rows, 4, 1);
  std::vector<Eigen::Triplet<double>> entries;
  for (int i = 0; i < rows; ++i) {
    for (int k = 0; k < 4; ++k) entries.emplace_back(i, (i + k) % columns, values(i, k));
  }
  return from_entries(rows, columns, entries);
}

Product product_with(const Sparse& a) {
  return [a](std::span<const double> x, std::span<double> ax) {
    Eigen::Map<Column>(ax.data(), a.rows()) = a * vector(x);
  };
}

std::vector<double> numbers(const Column& v) { return {v.begin(), v.end()}; }

void check_answer(const Result& result, const Column& x, double tolerance = 1e-5) {
  CAPTURE(result.method);
  CAPTURE(result.message);
  CHECK(result.success());
  CHECK((vector(result.x) - x).norm() <= tolerance * x.norm());
}

/// Sides of a grid whose dense copy, and whose sparse matrix, are shared among threads.
constexpr int dense_side = 17;
constexpr int sparse_side = 67;

}  // namespace

TEST_CASE("each way to the trust-region step finds it, in each kind of metric") {
  for (const int side : {dense_side, sparse_side}) {
    const Sparse a = grid(side, 3, -1);
    const Sparse m = grid(side, 2, 0.1);
    const Index n = a.rows();
    const Column x = scattered(n, 1, 0);
    const bool small = side == dense_side;
    const Dense dense_a = small ? Dense(a) : Dense();
    const Dense dense_m = small ? Dense(m) : Dense();
    const SymmetricMatrix matrix = small ? SymmetricMatrix(dense_a) : SymmetricMatrix(a);
    const SymmetricMatrix metric = small ? SymmetricMatrix(dense_m) : SymmetricMatrix(m);
    const SymmetricMatrix near_inverse(grid(side, 5, 1));

    const Quadratic plain(matrix, Column(-(a * x) - 2 * x));
    const Quadratic weighed(matrix, Column(-(a * x) - 2 * (m * x)));
    const double radius = std::sqrt(x.dot(m * x));
    for (const Method& method : std::vector<Method>{Auto{}, Krylov{}, Cholesky{}}) {
      BallOptions options{.radius = x.norm(), .method = method, .controls = threaded};
      check_answer(minimize_in_ball(plain, options), x);
      options.preconditioner = near_inverse;
      check_answer(minimize_in_ball(plain, options), x);
      options.radius = radius;
      options.metric = metric;
      check_answer(minimize_in_ball(weighed, options), x);
    }
    check_answer(minimize_on_sphere(weighed, {.radius = radius,
                                              .controls = threaded,
                                              .metric = SymmetricMatrix(n, product_with(m))}),
                 x);
    if (!small) continue;
    check_answer(minimize_on_sphere(Function(weighed), Column(-vector(weighed.b())),
                                    {.radius = radius,
                                     .controls = threaded,
                                     .metric = metric,
                                     .preconditioner = near_inverse}),
                 x);
  }
}

TEST_CASE("each way to the eigenpairs finds a grid's, with their repeats") {
  for (const int side : {dense_side, sparse_side}) {
    const bool small = side == dense_side;
    const Sparse a = grid(side, 4, -1);
    const Sparse m = grid(side, 2, 0.1);
    const Dense dense = small ? Dense(a) : Dense();
    const Quadratic q(small ? SymmetricMatrix(dense) : SymmetricMatrix(a));
    const std::vector<double> waves = grid_spectrum(side);
    const auto check = [&](StiefelOptions options) {
      CAPTURE(side);
      CAPTURE(name(options.method));
      options.k = 3;
      options.controls = threaded;
      const Result result = minimize_on_stiefel(q, options);
      REQUIRE(result.success());
      for (int j = 0; j < 3; ++j) {
        const double mass = options.metric ? 2 + 0.1 * waves[j] : 1;
        CHECK(result.eigenvalues.at(j) == near((4 - waves[j]) / mass));
      }
    };
    check({.method = Auto{}});
    check({.method = Cholesky{}, .metric = m});
    if (!small) continue;
    check({.method = Krylov{}});
    check({.method = Krylov{}, .metric = m, .preconditioner = grid(side, 4.1, 1)});
    check({.method = ConjugateGradient{}, .preconditioner = grid(side, 4.1, 1)});
  }
}

TEST_CASE("a regularised fit is found from each form of matrix, tall or wide") {
  const Sparse tall = banded(900, 40);
  for (const Sparse& a : {tall, Sparse(tall.transpose())}) {
    const Dense dense = a;
    const Column y = scattered(a.rows(), 1, 2);
    const Column x = a.transpose() * y;
    const Column b = a * x + 3 * y;  // So Aᵀ(Ax − b) + 3x = 0.
    for (const LeastSquares& fit :
         {LeastSquares(dense, b), LeastSquares(a, b),
          LeastSquares(a.cols(), product_with(a), product_with(a.transpose()), b)}) {
      for (const Method& method : std::vector<Method>{Krylov{}, Spectral{}}) {
        check_answer(
            minimize_on_sphere(fit, {.radius = x.norm(), .method = method, .controls = threaded}),
            x);
      }
    }
  }
}

TEST_CASE("the interior-point method sees through outliers, in dense and sparse fits") {
  const auto check = [](const auto& a) {
    const Column x = scattered(a.cols(), 1, 3);
    Column b = a * x;
    const Column zeros = Column::Zero(a.cols());
    const MinimizeOptions options{.method = InteriorPoint{}, .controls = threaded};
    const Column misses = b + (0.5 * scattered(a.rows(), 1, 4)).cwiseSign();
    CHECK(minimize(ResidualNorm(a, misses, Norm::largest), zeros, options).fun == near(1, 1e-7));
    for (Index i = 0; i < b.size(); i += 97) b[i] += 5;
    check_answer(minimize(ResidualNorm(a, b, Norm::one), zeros, options), x);
  };
  check(scattered(1200, 30, 5));
  check(banded(6000, 150));

  Dense twins = scattered(200, 8, 6);
  twins.col(7) = twins.col(0);
  Column b = twins.rowwise().sum();
  b[0] += 5;
  CHECK(minimize(PiecewiseLinear(twins, b), Column(Column::Zero(8))).fun == near(5, 1e-7));
}

TEST_CASE("the interior-point method meets bounds, a dense equality and a quadratic constraint") {
  for (const int side : {dense_side, sparse_side}) {
    const Sparse a = grid(side, 4.5, -1);
    const Sparse identity = grid(side, 1, 0);
    const Dense dense = side == dense_side ? Dense(a) : Dense();
    const Column free = scattered(a.rows(), 1, 7);
    const Column x = free.cwiseMax(0);
    const Dense sum = Dense::Ones(1, a.rows());
    // The multipliers are x − free for the bounds, 1 for the sum, and 2 for the ball.
    const Column b = (x - free - a * x - 2 * x).array() - 1;
    const Quadratic q(side == dense_side ? SymmetricMatrix(dense) : SymmetricMatrix(a), b);
    const Result result =
        minimize(q, Column(Column::Zero(a.rows())),
                 {.method = InteriorPoint{},
                  .controls = threaded,
                  .bounds = Bounds{.lower = {0}},
                  .constraints = {LinearConstraint{sum, {{x.sum()}, {x.sum()}}},
                                  Quadratic(identity, {}, -x.squaredNorm() / 2)}});
    check_answer(result, x, 1e-4);
    CHECK(result.multipliers.at(1).at(0) == near(2, 1e-3));
  }
}

TEST_CASE("the maximum of two pieces is least where their slopes cancel") {
  const Sparse first = grid(dense_side, 4.1, -1);
  const Sparse second = grid(dense_side, 4.1, 1);
  const Dense dense = first;
  const Column b = scattered(first.rows(), 1, 8);
  for (const SymmetricMatrix& a : {SymmetricMatrix(first), SymmetricMatrix(dense)}) {
    const auto worst =
        MaxOfQuadratics::of({Quadratic(a, b, 1), Quadratic(second, Column(-2 * b), 1)});
    const Result result = minimize(worst, b, {.controls = threaded});
    CHECK(result.status == Status::optimal);
    CHECK(result.weights.at(0) == near(2.0 / 3, 1e-4));
  }
}

TEST_CASE("the bundle method solves a fit within bounds, and resumes with the same bits") {
  constexpr int n = 190;
  const Column x = scattered(n, 1, 9).cwiseMax(-0.5);
  const Sparse a = banded(2 * n, n);
  const Column b = a * x;
  const ResidualNorm fit(a, b, Norm::largest);
  const auto kinks = [&](std::span<const double> at, std::span<double> g) {
    return 1 + fit(at, g);
  };
  const Column x0 = Column::Zero(n);
  MinimizeOptions options{.method = Bundle{},
                          .controls = {.max_iterations = 30, .threads = 3},
                          .bounds = Bounds{.lower = {-0.5}, .upper = numbers(x.cwiseMax(0))},
                          .keep_state = true};
  const Result part = minimize(kinks, x0, options);
  options.controls.max_iterations.reset();
  options.controls.tol = 1e-4;
  const Result whole = minimize(kinks, x0, options);
  CHECK(whole.success());
  CHECK(whole.fun == near(1, 1e-3));

  options.controls = {.max_iterations = 60, .threads = 3};
  const Result longer = minimize(kinks, x0, options);
  options.resume = part.state;
  CHECK(minimize(kinks, x0, options).x == longer.x);
}

TEST_CASE("the modes of a pencil with a penalty, near a shift, and by products") {
  constexpr int side = 90;
  const Sparse stiffness = grid(side, 4, -1);
  const auto mode = [](int i, int j) {
    const double step = std::numbers::pi / (side + 1);
    const double links = 2 * std::cos(i * step) + 2 * std::cos(j * step);
    return (4 - links) / (1 + links / 8);
  };
  // One more variable is pinned, and has no mass.
  Sparse pinned = stiffness;
  Sparse mass = grid(side, 1, 0.125);
  const Index last = stiffness.rows();
  for (Sparse* each : {&pinned, &mass}) each->conservativeResize(last + 1, last + 1);
  pinned.insert(last, last) = 1e30;
  pinned.makeCompressed();
  mass.makeCompressed();
  StiefelOptions options{.k = 3, .controls = threaded, .metric = SymmetricMatrix(mass)};
  const Result lowest = minimize_on_stiefel(Quadratic(pinned), options);
  CHECK(lowest.status == Status::optimal);
  CHECK(lowest.eigenvalues[2] / mode(1, 2) == doctest::Approx(1).epsilon(1e-8));

  options.method = Krylov{};
  CHECK(minimize_on_stiefel(Quadratic(pinned), options).fun / lowest.fun == doctest::Approx(1));

  options.method = Auto{};
  options.k = 1;
  options.near = 1.0001 * mode(5, 5);
  const Result inner = minimize_on_stiefel(Quadratic(pinned), options);
  CHECK(inner.status == Status::optimal);
  CHECK(inner.eigenvalues[0] / mode(5, 5) == doctest::Approx(1).epsilon(1e-8));
}

TEST_CASE("the leading singular values, by products and by a decomposition") {
  const Dense a = scattered(400, 250, 5);
  const Sparse sparse = a.sparseView();
  const Column zero = Column::Zero(400);
  StiefelOptions options{.k = 5, .method = Spectral{}, .maximize = true};
  const Result whole = minimize_on_stiefel(LeastSquares(a, zero), options);
  CHECK(whole.status == Status::optimal);
  options.method = Krylov{};
  for (const LeastSquares& fit : {LeastSquares(a, zero), LeastSquares(sparse, zero)}) {
    const Result found = minimize_on_stiefel(fit, options);
    CHECK(found.status == Status::converged);
    CHECK(found.fun == doctest::Approx(whole.fun).epsilon(1e-10));
  }
}
