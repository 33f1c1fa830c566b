#include "qp/nonnegative.hpp"
#include "qp/simplex_programme.hpp"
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
