#include "linalg/krylov/tridiagonal.hpp"

#include <algorithm>

namespace ravine {
namespace {

/// T + μI = LDLᵀ.
class ShiftedFactors {
 public:
  explicit ShiftedFactors(const Tridiagonal& t) : t_(t), inverse_(t.size()), below_(t.size()) {}

  /// Returns whether T + μI is positive definite.
  bool factor(double mu) {
    double carried = 0;
    for (Index i = 0; i < t_.size(); ++i) {
      const double pivot = t_.diagonal[i] + mu - carried;
      if (!(pivot > 0)) return false;
      inverse_[i] = 1 / pivot;
      below_[i] = t_.beside[i] * inverse_[i];
      carried = below_[i] * t_.beside[i];
    }
    return true;
  }

  [[nodiscard]] Vector solve(Vector z) const {
    const Index k = t_.size();
    for (Index i = 1; i < k; ++i) z[i] -= below_[i - 1] * z[i - 1];
    z.array() *= inverse_.array();
    for (Index i = k - 1; i > 0; --i) z[i - 1] -= below_[i - 1] * z[i];
    return z;
  }

  [[nodiscard]] Vector point(double beta) const {
    return solve(-beta * Vector::Unit(t_.size(), 0));
  }

 private:
  const Tridiagonal& t_;
  Vector inverse_;
  Vector below_;
};

/// How well a shift of T can be told apart from its neighbours.
double resolution(const Tridiagonal& t) { return std::max(4 * epsilon * t.norm(), 1e-290); }

/// Sets the pair's value to its vector's Rayleigh quotient, and returns the residual.
double measure(const Tridiagonal& t, Eigenpair& pair) {
  Vector image = t.times(pair.vector).head(t.size());
  pair.value = remove_part(image, pair.vector);
  return norm(image);
}

}  // namespace

Vector Tridiagonal::times(VectorIn y) const {
  Vector image(size() + 1);
  image << diagonal.cwiseProduct(y), 0;
  image.head(size() - 1) += beside.head(size() - 1).cwiseProduct(y.tail(size() - 1));
  image.tail(size()) += beside.cwiseProduct(y);
  return image;
}

double Tridiagonal::norm() const {
  const double largest = std::max(diagonal.cwiseAbs().maxCoeff(), beside.cwiseAbs().maxCoeff());
  if (largest < 1e-150) return largest;
  Eigen::ArrayXd squares = diagonal.array().square() + beside.array().square();
  squares.tail(size() - 1) += beside.head(size() - 1).array().square();
  return std::sqrt(squares.maxCoeff());
}

// Inverse iteration from below. A shift that factorises lies below the eigenvalue, and a Rayleigh
// quotient or a shift that does not lies above it, so bisection guards every step.
Eigenpair lowest_eigenpair(const Tridiagonal& t, VectorIn guess) {
  const double fine = resolution(t);
  // The trace of every direction lets the iteration leave a guess that is another eigenvector.
  Eigenpair pair{.vector = Vector::LinSpaced(t.size(), 1e-12, 2e-12)};
  pair.vector.head(guess.size()) += guess;
  normalize(pair.vector);
  double residual = measure(t, pair);
  double low = -2 * t.norm() - fine;
  double high = pair.value;
  bool failed = false;
  ShiftedFactors factors(t);
  for (int iteration = 0; iteration < 200; ++iteration) {
    const bool narrow = high - low <= 4 * fine;
    if (narrow && residual <= 4 * fine && pair.value <= high + 4 * fine) break;
    const double middle = (low + high) / 2;
    const double hope = std::min(pair.value - residual, high) - fine;
    const double shift = narrow ? low : (failed ? middle : std::max(hope, middle));
    failed = !factors.factor(-shift);
    if (failed) {
      high = shift;
      low = std::min(low, high - fine);
      continue;
    }
    low = shift;
    pair.vector = factors.solve(std::move(pair.vector));
    normalize(pair.vector);
    residual = measure(t, pair);
    high = std::min(high, pair.value);
  }
  return pair;
}

SecularPoint solve_tridiagonal(const Tridiagonal& t, double beta, Region region, double guess) {
  const double least = region == Region::ball ? 0 : -infinity;
  ShiftedFactors factors(t);
  SecularPoint point{.z = {}, .multiplier = std::max(guess, least)};
  auto& [z, mu] = point;

  // Find a multiplier to the left of the root at which T + μI is positive definite.
  bool ready = std::isfinite(mu) && factors.factor(mu);
  if (ready) {
    z = factors.point(beta);
    if (mu == least && norm(z) <= 1) return point;
    ready = norm(z) >= 1 - 1e-12;
  }
  if (!ready) {
    const Eigenpair lowest = lowest_eigenpair(t, Vector());
    // No coordinate along an eigenvector exceeds 1, which keeps the root that far from the pole.
    double margin = std::max(resolution(t), std::abs(beta * lowest.vector[0]));
    const auto place = [&] { return point.multiplier = std::max(margin - lowest.value, least); };
    while (std::isfinite(margin) && !factors.factor(place())) margin *= 2;
    z = factors.point(beta);
    if (norm(z) < 1) {
      if (mu > least) z += steps_to_sphere(norm(z), dot(z, lowest.vector))[0] * lowest.vector;
      return point;
    }
  }

  // Newton's method on 1/‖z‖ − 1 rises to the root. The last, short step is taken along
  // dz/dμ without a new μ, which near a pole could not be resolved.
  for (int iteration = 0; iteration < 100; ++iteration) {
    Vector unit = z;
    const double length = normalize(unit);
    Vector slope = factors.solve(unit);
    const double step = (length - 1) / dot(unit, slope);
    if (step <= resolution(t) + epsilon * std::abs(mu) || length - 1 < 1e-9 ||
        !factors.factor(mu + step)) {
      normalize(slope);
      z += steps_to_sphere(length, dot(z, slope))[0] * slope;
      mu = std::max(mu + step, least);
      break;
    }
    mu += step;
    z = factors.point(beta);
  }
  normalize(z);
  return point;
}

std::optional<Vector> solve_shifted(const Tridiagonal& t, double beta, double mu) {
  ShiftedFactors factors(t);
  return factors.factor(mu) ? std::optional(factors.point(beta)) : std::nullopt;
}

double part_below(const Tridiagonal& t, double level) {
  double carried = 0;
  double polynomial = 1;
  double squares = 1;
  for (Index i = 0; i < t.size(); ++i) {
    const double pivot = t.diagonal[i] - level - carried;
    if (!(pivot > 0)) return 1;
    carried = t.beside[i] * (t.beside[i] / pivot);
    polynomial *= pivot / t.beside[i];
    squares += polynomial * polynomial;
  }
  return 1 / std::sqrt(squares);
}

}  // namespace ravine
