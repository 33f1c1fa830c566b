#include <array>

#include "linalg/dense/routines.hpp"
#include "linalg/dense/without_lapack.hpp"
#include "samples.hpp"

using namespace samples;

namespace {

Matrix tridiagonal(const Vector& diagonal, const Vector& below) {
  Matrix a = diagonal.asDiagonal();
  a.diagonal(-1) = a.diagonal(1) = below;
  return a;
}

/// Matrices whose eigenvalues are spread, repeated, nearly repeated and graded.
std::vector<Matrix> hard_spectra(Index n) {
  Vector peaks(n);
  Vector glue(n - 1);
  for (Index i = 0; i < n; ++i) peaks[i] = static_cast<double>(std::abs(i % 21 - 10));
  for (Index i = 0; i + 1 < n; ++i) glue[i] = i % 21 == 20 ? 1e-9 : -1;
  const Vector grades = Eigen::ArrayXd::LinSpaced(n, 0, -40).exp();
  const Matrix thin = random_matrix(n, 2, 1);
  return {random_symmetric(n, 0),
          Matrix::Zero(n, n),
          Matrix::Ones(n, n),
          Matrix::Identity(n, n) + times(thin, thin.transpose()),
          tridiagonal(peaks, glue),
          tridiagonal(Vector::Constant(n, 2), -Vector::Ones(n - 1)),
          grades.asDiagonal() * random_symmetric(n, 2) * grades.asDiagonal()};
}

}  // namespace

TEST_CASE("a Fortran routine is given the length of each string") {
  using Lengths = std::array<std::size_t, 2>;
  Routine<2, const char*, Lengths*, const char*> routine;
  routine.set(
      reinterpret_cast<void*>(+[](const char*, Lengths* seen, const char*, std::size_t first,
                                  std::size_t second) { *seen = {first, second}; }));
  Lengths seen{};
  routine("L", &seen, "N");
  CHECK(seen == Lengths{1, 1});
}

TEST_CASE("each way to decompose gives orthonormal eigenvectors, at any scale") {
  constexpr Index n = 90;
  for (const double scale : {1.0, 1e300, 1e-290}) {
    for (const Matrix& a : hard_spectra(n)) {
      const Matrix lower = (scale * a).triangularView<Eigen::Lower>();
      std::vector<Spectrum> spectra{decompose(lower), decompose_by_eigen(lower)};
      const Vector all = spectra[0].values / scale;
      const double bound = 1e-12 * all.cwiseAbs().maxCoeff();
      if (scale == 1 && Lapack()->syevr) {
        spectra.push_back(decompose_part(lower, n - 9, 9).value());
        CHECK(distance(spectra.back().values, all.tail(9)) <= bound);
      }
      for (const auto& [values, vectors] : spectra) {
        const Matrix identity = Matrix::Identity(values.size(), values.size());
        CHECK(std::ranges::is_sorted(values));
        CHECK(distance(transpose_times(vectors, vectors), identity) < 1e-12);
        CHECK(distance(times(a, vectors), vectors * (values / scale).asDiagonal()) <= bound);
      }
    }
  }
}

TEST_CASE("each way gives orthonormal singular vectors, at any rank, shape and scale") {
  for (const auto& [m, n, scale] : std::vector<std::tuple<Index, Index, double>>{
           {2, 1, 1}, {3, 3, 1e300}, {47, 40, 1e-290}, {9, 20, 1}, {150, 70, 1}}) {
    const Matrix identity = Matrix::Identity(std::min(m, n), std::min(m, n));
    for (const Matrix& square : hard_spectra(std::max(m, n))) {
      const Matrix a = square.topLeftCorner(m, n);
      for (auto [values, left, right] :
           {singular_triplets(scale * a, no_poll), triplets_by_eigen(scale * a)}) {
        values /= scale;
        CHECK(std::ranges::is_sorted(values, std::greater()));
        CHECK(distance(transpose_times(left, left), identity) < 1e-13);
        CHECK(distance(transpose_times(right, right), identity) < 1e-13);
        CHECK(distance(times(a, right), left * values.asDiagonal()) <= 1e-13 * values[0]);
      }
    }
  }
}

TEST_CASE("a long matrix is decomposed by its triangle") {
  Matrix tall = random_matrix(70'001, 6, 0);
  tall.col(5) = tall.col(0);
  for (const Matrix& a : {tall, transposed(tall, no_poll)}) {
    const auto [values, left, right] = singular_triplets(a, no_poll);
    CHECK(values.minCoeff() < 1e-10);
    CHECK(distance(times(left * values.asDiagonal(), right.transpose()), a) < 1e-11);
    const Matrix& short_side = a.rows() > a.cols() ? right : left;
    CHECK(distance(transpose_times(short_side, short_side).topLeftCorner(5, 5),
                   Matrix::Identity(5, 5)) < 1e-12);
  }
}

TEST_CASE("either triangle is mirrored, across several tiles") {
  const Matrix whole = random_symmetric(150, 0);
  Matrix upper = whole.triangularView<Eigen::Upper>();
  Matrix lower = whole.triangularView<Eigen::Lower>();
  mirror(upper, Half::upper, no_poll);
  mirror(lower, Half::lower, no_poll);
  CHECK(upper == whole);
  CHECK(lower == whole);
}
