#include "samples.hpp"

using namespace samples;

TEST_CASE("a sweep gives the same bits wherever its arrays lie") {
  for (Index n = 1; n < 20; ++n) {
    const Matrix given = random_matrix(n, 2, n);
    const auto combined = [&](Index gap, Index output) {
      Matrix memory = Matrix::Zero(n + gap, 3);
      memory.topLeftCorner(n, 2) = given;
      const double square =
          sweeps().combine(n, 0.3, &memory(0, 0), -0.7, &memory(0, 1), &memory(0, output));
      return std::pair(square, Vector(memory.col(output).head(n)));
    };
    for (Index output = 0; output < 3; ++output) {
      for (Index gap = 0; gap < 8; ++gap) CHECK(combined(gap, output) == combined(100, 2));
    }
  }
}
