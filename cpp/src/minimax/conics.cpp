#include "minimax/conics.hpp"

#include <algorithm>
#include <array>
#include <cmath>

namespace ravine {
namespace {

/// The coefficients of a polynomial of degree at most four, from the constant up. Roots in a
/// cluster lose digits, so it has all that the hardware offers.
using Real = long double;
using Quartic = Eigen::Matrix<Real, 5, 1>;

Quartic product(const Quartic& p, const Quartic& q) {
  Quartic result = Quartic::Zero();
  for (int i = 0; i < 5; ++i) result.tail(5 - i) += p[i] * q.head(5 - i);
  return result;
}

Real at(const Quartic& p, Real x) { return p[0] + x * (p[1] + x * (p[2] + x * (p[3] + x * p[4]))); }

/// In order: the roots in [−2, 2] and those of all the derivatives, which stand for multiple roots.
std::vector<Real> landmarks(const Quartic& p) {
  if (p.tail(4).isZero(0)) return {-2, 2};
  std::vector<Real> marks = landmarks({p[1], 2 * p[2], 3 * p[3], 4 * p[4], 0});
  const std::size_t count = marks.size();
  for (std::size_t k = 0; k + 1 < count; ++k) {
    Real low = marks[k];
    Real high = marks[k + 1];
    const bool negative = at(p, low) < 0;
    if (negative == (at(p, high) < 0)) continue;
    for (int halving = 0; halving < 56; ++halving) {
      const Real middle = (low + high) / 2;
      ((at(p, middle) < 0) == negative ? low : high) = middle;
    }
    marks.push_back(low);
  }
  std::ranges::sort(marks);
  return marks;
}

/// The conic as a polynomial in y, whose coefficients are polynomials in x.
std::array<Quartic, 3> in_powers_of_y(const Conic& c) {
  return {Quartic{c(2, 2), 2 * c(0, 2), c(0, 0), 0, 0}, Quartic{2 * c(1, 2), 2 * c(0, 1), 0, 0, 0},
          Quartic{c(1, 1), 0, 0, 0, 0}};
}

/// Newton's method on f = g = 0, for as long as its steps shrink.
PlanePoint polish(const Conic& f, const Conic& g, PlanePoint p) {
  for (double last = 1; last > 1e-17;) {
    const PlanePoint u = gradient(f, p);
    const PlanePoint v = gradient(g, p);
    const PlanePoint turned = value(f, p) * v - value(g, p) * u;
    const PlanePoint step = PlanePoint(turned.y(), -turned.x()) / (u.x() * v.y() - u.y() * v.x());
    if (!(step.norm() < 0.9 * last)) break;
    p -= step;
    last = step.norm();
  }
  return p;
}

}  // namespace

Conic parallel_gradients(const Conic& f, const Conic& g) {
  const Conic cross = f.col(0) * g.row(1) - f.col(1) * g.row(0);
  return cross + cross.transpose();
}

std::vector<PlanePoint> meeting_points(Conic f, Conic g) {
  if (f.isZero(0) || g.isZero(0)) return {};
  f /= f.cwiseAbs().maxCoeff();
  g /= g.cwiseAbs().maxCoeff();
  // A nudge removes what would make the resultant vanish: a shared line or curve, or no term in y².
  const Conic nudge = 1e-12 * Conic{{0.31, 0.83, -0.47}, {0.83, 0.97, 0.59}, {-0.47, 0.59, -0.23}};
  const auto p = in_powers_of_y(f + nudge);
  const auto q = in_powers_of_y(g + nudge.reverse());
  const auto minor = [&](int i, int j) -> Quartic {
    return product(p[i], q[j]) - product(p[j], q[i]);
  };
  const Quartic resultant = product(minor(2, 0), minor(2, 0)) - product(minor(2, 1), minor(1, 0));

  std::vector<PlanePoint> points;
  for (const Real x : landmarks(resultant)) {
    for (const auto& conic : {p, q}) {
      const Real a = conic[2][0];
      const Real b = at(conic[1], x);
      const Real c = at(conic[0], x);
      const Real half =
          -(b + std::copysign(std::sqrt(std::max<Real>(b * b - 4 * a * c, 0)), b)) / 2;
      for (const Real y : {half / a, c / half}) {
        if (std::abs(y) <= 2) {
          points.push_back(polish(f, g, {static_cast<double>(x), static_cast<double>(y)}));
        }
      }
    }
  }
  return points;
}

}  // namespace ravine
