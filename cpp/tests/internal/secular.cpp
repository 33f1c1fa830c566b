#include "linalg/dense/secular.hpp"

#include "samples.hpp"

using namespace samples;

TEST_CASE("the secular equation's point meets the conditions for a global minimum") {
  for (std::uint64_t seed = 0; seed < 60; ++seed) {
    CAPTURE(seed);
    const auto n = static_cast<Index>(1 + seed % 9);
    const Vector lambda = random_matrix(n, 1, seed).array() + static_cast<double>(seed % 3);
    Vector beta = random_matrix(n, 1, seed + 100) * (seed % 2 == 0 ? 1 : 0.05);
    Index lowest = 0;
    lambda.minCoeff(&lowest);
    if (seed % 4 == 1) beta[lowest] = seed % 8 == 1 ? 0 : 1e-30;  // In and near the hard case.
    for (const Region region : {Region::sphere, Region::ball}) {
      const auto [z, mu] = solve_diagonal(lambda, beta, region, 1e-15);
      CHECK(distance((lambda.array() + mu) * z.array(), -beta) < 1e-13);
      CHECK(lambda[lowest] + mu >= -1e-15);
      const bool inside = region == Region::ball && mu == 0;
      CHECK((inside ? norm(z) <= 1 : std::abs(norm(z) - 1) < 1e-14));
      CHECK((region == Region::sphere || mu >= 0));
    }
  }
}

TEST_CASE("the steps to the sphere are the roots of a quadratic, the nearer first") {
  const auto [near, far] = steps_to_sphere(0.5, 0.5);
  CHECK(near == doctest::Approx(0.5));
  CHECK(far == doctest::Approx(-1.5));
}
