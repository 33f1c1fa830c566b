#include "linalg/krylov/lanczos.hpp"

#include "linalg/krylov/conjugate_gradients.hpp"
#include "samples.hpp"

using namespace samples;

namespace {

Multiply product_with(const Matrix& a) {
  return [&a](const Vector& x, Vector& y) { y = times(a, x); };
}

Lanczos after(Index steps, const Matrix& a, Index capacity) {
  Lanczos process(Random(1).direction(a.rows()), capacity);
  while (process.steps() < steps) {
    product_with(a)(process.newest(), process.product());
    REQUIRE(process.advance());
  }
  return process;
}

}  // namespace

TEST_CASE("the Lanczos process gives the lowest eigenpair, and the same bits with a short basis") {
  const Matrix a = random_symmetric(60, 0);
  const Lanczos whole = after(50, a, 100);
  const Eigenpair pair = lowest_eigenpair(whole.tridiagonal(50), Vector());
  const Vector x = whole.combination(pair.vector, product_with(a));
  CHECK(pair.value == doctest::Approx(decompose(a).values[0]).epsilon(1e-12));
  CHECK(distance(times(a, x), pair.value * x) < 1e-7 * norm(x));
  CHECK(after(50, a, 3).combination(pair.vector, product_with(a)) == x);
}

TEST_CASE("the tridiagonal problem has the minimum of the diagonal one") {
  const Matrix a = random_symmetric(8, 2);
  const Lanczos process = after(8, a, 10);
  const Spectrum spectrum = decompose(a);
  const Vector beta = 0.7 * transpose_times(spectrum.vectors, process.start());
  const SecularPoint truth = solve_diagonal(spectrum.values, beta, Region::sphere, 0);
  const SecularPoint found =
      solve_tridiagonal(process.tridiagonal(8), 0.7, Region::sphere, -infinity);
  CHECK(found.multiplier == doctest::Approx(truth.multiplier).epsilon(1e-9));
  CHECK(distance(process.combination(found.z, {}), times(spectrum.vectors, truth.z)) < 1e-8);
}

TEST_CASE("the bound on the start's part below a level holds, and falls as the process goes on") {
  const Matrix a = random_symmetric(60, 3);
  const Lanczos process = after(30, a, 100);
  const Spectrum spectrum = decompose(a);
  const double part = std::abs(dot(spectrum.vectors.col(0), process.start()));
  for (Index steps = 1; steps <= 30; ++steps) {
    CHECK(part_below(process.tridiagonal(steps), spectrum.values[0]) >= 0.999 * part);
  }
  CHECK(part_below(process.tridiagonal(30), 1.5 * spectrum.values[0]) < 1e-8);
}

TEST_CASE("conjugate gradients solve a definite system, and notice one that is not") {
  const Matrix indefinite = random_symmetric(20, 4);
  const Matrix definite = indefinite + 30 * Matrix::Identity(20, 20);
  const Vector g = random_matrix(20, 1, 5);
  CHECK(distance(times(definite, conjugate_gradients(product_with(definite), g, 1e-12, 99).step),
                 -g) < 1e-10);
  CHECK_FALSE(conjugate_gradients(product_with(indefinite), g, 1e-12, 99).definite);
}
