#include "eigenpairs/spectral_transform.hpp"

#include <algorithm>
#include <cmath>

#include "linalg/operators/chebyshev.hpp"

namespace ravine {
namespace {

/// The Chebyshev polynomial that keeps [cut, top] within ±1, where `top` is a proven bound. Its
/// degree is odd, so that it rises below the cut.
class Polynomial final : public SpectralTransform {
 public:
  Polynomial(Eigenproblem& problem, Index most_degree)
      : problem_(problem), most_degree_(most_degree) {}

  Matrix apply(MatrixIn x, std::int64_t reserve) override {
    UnitQuadratic& quadratic = problem_.quadratic;
    problem_.monitor.count_evaluations(degree_ == 1 ? 0 : degree_ * x.cols(), reserve + x.cols());
    if (degree_ == 1) return quadratic.times(x);
    return chebyshev_times(quadratic.matrix(), quadratic.factor() / half_width(),
                           -centre() / half_width(), degree_, x, problem_.monitor.team(),
                           problem_.poll);
  }

  [[nodiscard]] double eigenvalue(double theta) const override {
    if (degree_ == 1) return theta;
    const double angle = std::acosh(std::max(-theta, 1.0)) / static_cast<double>(degree_);
    return centre() - half_width() * std::cosh(angle);
  }

  [[nodiscard]] double residual_factor(double theta) const override {
    if (degree_ == 1) return 1;
    return theta < -1 ? (top_ - eigenvalue(theta)) / (-1 - theta) : infinity;
  }

  [[nodiscard]] Index degree() const override { return degree_; }

  bool sharpen(const Outlook& outlook) override {
    // The lowest eigenvalue gets cosh(lift). Higher degrees would save few steps for many products.
    constexpr double lift = 4;
    constexpr double loosest = 4;  // A bound on a range that much too wide doubles the products.
    const auto [first, last, beyond, highest, error, steps] = outlook;
    const double top = problem_.quadratic.ceiling();
    if (top - first > loosest * (highest - first)) return false;
    const double cut = std::max(beyond, last + (last - first) / 4);
    if (!(cut < top)) return false;
    const double fitting = lift / std::acosh(1 + 2 * (cut - first) / (top - cut));
    const Index degree =
        static_cast<Index>(std::min(fitting, static_cast<double>(most_degree_))) / 2 * 2 + 1;
    if (2 * degree < 5 * degree_) return false;
    degree_ = degree;
    top_ = top;
    // The last wanted eigenvalue must stand clear of the band, even within a large cluster.
    cut_ = std::max(cut, last + (top - last) / static_cast<double>(2 * degree * degree));
    return true;
  }

 private:
  [[nodiscard]] double centre() const { return (top_ + cut_) / 2; }
  [[nodiscard]] double half_width() const { return (top_ - cut_) / 2; }

  Eigenproblem& problem_;
  Index most_degree_;
  Index degree_ = 1;
  double cut_ = 0;
  double top_ = 0;
};

/// T. Ericsson and A. Ruhe's spectral transformation.
class Inverse final : public SpectralTransform {
 public:
  explicit Inverse(ShiftInvert& inverse) : inverse_(inverse) {}

  Matrix apply(MatrixIn x, std::int64_t reserve) override {
    Matrix image = inverse_.solve(x, reserve);
    image *= -1;
    return image;
  }

  [[nodiscard]] double eigenvalue(double theta) const override {
    return theta < 0 ? -1 / theta - inverse_.shift() : infinity;
  }
  /// For the purified vector.
  [[nodiscard]] double residual_factor(double theta) const override { return 1 / theta / theta; }
  [[nodiscard]] Index degree() const override { return 0; }

  // A shift that is far beside the wanted eigenvalues' spread hardly separates them.
  bool sharpen(const Outlook& outlook) override {
    constexpr double gain = 8;  // In the distance, for which the steps fall about threefold.
    constexpr int most_moves = 12;
    const double pole = std::max(-outlook.first, inverse_.too_low());
    const double distance = std::max((outlook.beyond - outlook.first) / 4, outlook.error);
    const bool worth = static_cast<double>(outlook.steps) >= inverse_.solves_per_factorization() &&
                       inverse_.shift() - pole > gain * distance && moves_ < most_moves;
    if (!worth) return false;
    ++moves_;
    inverse_.move_shift(pole + distance);
    return true;
  }

 private:
  ShiftInvert& inverse_;
  int moves_ = 0;
};

}  // namespace

std::unique_ptr<SpectralTransform> make_polynomial(Eigenproblem& problem, Index most_degree) {
  const bool sparse = problem.quadratic.matrix().kind() == Operator::Kind::sparse;
  return std::make_unique<Polynomial>(problem, sparse ? most_degree : 1);
}

std::unique_ptr<SpectralTransform> make_inverse(ShiftInvert& inverse) {
  return std::make_unique<Inverse>(inverse);
}

}  // namespace ravine
