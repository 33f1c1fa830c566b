#include <array>

#include "linalg/dense/routines.hpp"
#include "linalg/dense/stepwise_spectrum.hpp"
#include "linalg/dense/stepwise_triplets.hpp"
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

TEST_CASE("the decomposition in steps gives orthonormal eigenvectors, at any scale" *
          doctest::skip(!Lapack()->latrd)) {
  for (const auto& [n, leaf, scale] : std::vector<std::tuple<Index, Index, double>>{
           {2, 1, 1}, {3, 1, 1e300}, {47, 1, 1e-290}, {140, 9, 1}}) {
    for (const Matrix& a : hard_spectra(n)) {
      CAPTURE(n);
      Matrix lower = (scale * a).triangularView<Eigen::Lower>();
      auto [values, vectors] = stepwise_spectrum(lower, leaf, no_poll).value();
      values /= scale;
      CHECK(std::ranges::is_sorted(values));
      CHECK(distance(transpose_times(vectors, vectors), Matrix::Identity(n, n)) < 1e-14);
      CHECK(distance(times(a, vectors), vectors * values.asDiagonal()) <=
            1e-14 * values.cwiseAbs().maxCoeff());
    }
  }
}

TEST_CASE("the singular vectors in steps are orthonormal, at any rank, shape and scale" *
          doctest::skip(!Lapack()->labrd)) {
  for (const auto& [m, n, scale] : std::vector<std::tuple<Index, Index, double>>{
           {2, 1, 1}, {2, 2, 1}, {3, 3, 1e300}, {47, 40, 1e-290}, {140, 140, 1}, {150, 70, 1}}) {
    const double bound = epsilon * static_cast<double>(20 + m);
    std::vector<Matrix> squares = hard_spectra(m);
    for (Matrix upper : hard_spectra(m)) {  // Of the tridiagonal ones this makes bidiagonal ones.
      upper.triangularView<Eigen::StrictlyLower>().setZero();
      squares.push_back(std::move(upper));
    }
    for (const Matrix& square : squares) {
      CAPTURE(m);
      const Matrix a = square.leftCols(n);
      Matrix scaled = scale * a;
      auto [values, left, right] = stepwise_triplets(scaled, no_poll).value();
      values /= scale;
      CHECK(std::ranges::is_sorted(values, std::greater()));
      CHECK(values.minCoeff() >= 0);
      CHECK(distance(transpose_times(left, left), Matrix::Identity(n, n)) < bound);
      CHECK(distance(transpose_times(right, right), Matrix::Identity(n, n)) < bound);
      CHECK(distance(times(a, right), left * values.asDiagonal()) <= bound * values[0]);
    }
  }
}

TEST_CASE("singular values that crowd within a few roundings are told apart" *
          doctest::skip(!Lapack()->labrd)) {
  constexpr Index n = 24;
  for (int seed = 0; seed < 1000; ++seed) {
    const Matrix noise = 1e-14 * (1 + random_matrix(n, 2, seed).array());
    Matrix a = (1 + noise.col(0).array()).matrix().asDiagonal();
    a.diagonal(1) = noise.col(1).head(n - 1);
    Matrix copy = a;
    const auto [values, left, right] = stepwise_triplets(copy, no_poll).value();
    REQUIRE(distance(transpose_times(left, left), Matrix::Identity(n, n)) < 1e-14);
    REQUIRE(distance(times(a, right), left * values.asDiagonal()) < 1e-14);
  }
}

TEST_CASE("a long matrix is decomposed by bands, between which it polls") {
  Matrix tall = random_matrix(70'001, 6, 0);
  tall.col(5) = tall.col(0);
  for (const Matrix& a : {tall, transposed(tall, no_poll)}) {
    int polls = 0;
    const auto [values, left, right] = singular_triplets(a, [&] { ++polls; });
    CHECK(polls > 3);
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
