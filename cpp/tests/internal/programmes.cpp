#include <numeric>

#include "qp/aligned_basis.hpp"
#include "qp/nonnegative.hpp"
#include "qp/simplex_programme.hpp"
#include "qp/spread_weights.hpp"
#include "samples.hpp"

using namespace samples;

namespace {

/// Tall or wide, and for some seeds with a repeated column.
Matrix awkward_columns(std::uint64_t seed) {
  Matrix w =
      random_matrix(static_cast<Index>(1 + seed % 7), static_cast<Index>(2 + seed % 11), seed);
  if (seed % 3 == 0) w.col(0) = w.col(1);
  return w;
}

}  // namespace

TEST_CASE("the programme over the simplex closes the gap to its dual") {
  for (std::uint64_t seed = 0; seed < 100; ++seed) {
    CAPTURE(seed);
    const Matrix w = awkward_columns(seed);
    const Vector f = random_matrix(w.cols(), 1, seed + 500);
    for (const Vector& start : {Vector(), Vector(Vector::Ones(w.cols()))}) {
      const auto [weights, u, value] = solve_on_simplex(w, f, start, no_poll);
      CHECK(weights.minCoeff() >= 0);
      CHECK(weights.sum() == doctest::Approx(1));
      CHECK(distance(times(w, weights), -u) < 1e-12);
      CHECK(std::abs(0.5 * dot(u, u) + (f + transpose_times(w, u)).maxCoeff() - value) < 1e-12);
    }
  }
}

TEST_CASE("nonnegative least squares meets its optimality conditions") {
  for (std::uint64_t seed = 0; seed < 100; ++seed) {
    CAPTURE(seed);
    const Matrix a = awkward_columns(seed);
    const Vector b = random_matrix(a.rows(), 1, seed + 500);
    const Vector x = nonnegative_least_squares(a, b, no_poll);
    const Vector gradient = transpose_times(a, times(a, x) - b);
    const double rounding = 1e-12 * (1 + norm(x));
    CHECK(x.minCoeff() >= 0);
    CHECK(gradient.minCoeff() > -rounding);
    CHECK(std::abs(dot(gradient, x)) < rounding * (1 + norm(x)));
  }
}

TEST_CASE("spread weights cancel slopes that surround the origin, within the error allowed") {
  for (std::uint64_t seed = 0; seed < 10; ++seed) {
    const Matrix w = random_matrix(30, 200, seed);
    const Vector errors = 1.5 * random_matrix(200, 1, seed + 500).cwiseAbs();
    const Vector room = Vector::Constant(30, 1e10);
    std::vector<Index> columns(200);
    std::iota(columns.begin(), columns.end(), 0);
    const Vector weights = spread_weights(w, columns, errors, room, room, no_poll);
    CHECK(weights.minCoeff() >= 0);
    CHECK(weights.sum() == doctest::Approx(1));
    CHECK(dot(errors, weights) + 1e10 * norm(times(w, weights)) < 1);
  }
}

TEST_CASE("an aligned basis keeps its metric and its triangle through every change") {
  const Index n = 37;
  Team team(1);
  AlignedBasis basis(team);
  basis.reset(Vector::Ones(n));
  Matrix metric = Matrix::Identity(n, n);
  std::vector<Vector> chosen;
  for (std::uint64_t seed = 0; seed < 60; ++seed) {
    const Vector xi = Random(seed + 500).direction(n);
    const Vector axis = basis.image(xi);
    metric -= 0.75 * axis * axis.transpose();
    basis.stretch(xi, 0.5);
    chosen.push_back(Random(seed).direction(n));
    basis.append(basis.coordinates(chosen.back()));
    if (seed % 2 == 1) {
      const auto place = static_cast<Index>(seed * 7 % chosen.size());
      Vector carried = basis.coordinates(xi);
      basis.remove(place);
      basis.carry(carried);
      CHECK(distance(carried, basis.coordinates(xi)) < 1e-12);
      chosen.erase(chosen.begin() + place);
    }
    const Index k = basis.chosen();
    for (Index i = 0; i < k; ++i) {
      const Vector u = basis.coordinates(chosen[i]);
      CHECK(distance(basis.image(u), metric * chosen[i]) < 1e-12);
      CHECK(norm(u.tail(n - k)) < 1e-12);
      CHECK(distance(basis.solve_transposed(u.head(k)), Vector::Unit(k, i)) < 1e-10);
      const Vector products =
          Vector::NullaryExpr(k, [&](Index j) { return dot(basis.coordinates(chosen[j]), u); });
      CHECK(distance(basis.solve(products), u.head(k)) < 1e-10);
    }
  }
}
