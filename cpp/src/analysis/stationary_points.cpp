// The stationary points are the roots of Ψ(μ) = 1, one beyond each outer pole and at most two in
// each gap, and the points that an eigenspace orthogonal to b fills up to the sphere.

#include <algorithm>
#include <cmath>
#include <list>

#include "analysis/run_analysis.hpp"
#include "analysis/secular_function.hpp"
#include "base/machine.hpp"
#include "objectives/unit_quadratic.hpp"
#include "ravine/analysis.hpp"

namespace ravine {
namespace {

/// How many times the rounding of the eigendecomposition counts as nothing.
constexpr double tolerance = 8;

/// A stationary point before its coordinates are formed.
struct Root {
  Shift mu;
  bool degenerate = false;  ///< A double root, or one that meets an orthogonal eigenspace.
  Index filled = -1;        ///< The eigenvector that fills the point up,
  double fill = 0;          ///< and its coordinate.
  Index dimension = 0;
};

class StationaryPointFinder {
 public:
  StationaryPointFinder(UnitQuadratic& quadratic, const Units& units)
      : units_(units),
        vectors_(quadratic.eigenvectors()),
        values_(quadratic.eigenvalues()),
        beta_(transpose_times(vectors_, quadratic.b())),
        value_noise_(tolerance * quadratic.eigenvalue_noise()),
        part_noise_(value_noise_ + tolerance * rounding(values_.size()) * quadratic.b_norm()),
        tie_(std::min(1e-8, part_noise_ / quadratic.b_norm())),
        spaces_(eigenspaces(values_, beta_, value_noise_, part_noise_)),
        psi_(spaces_) {}

  std::vector<StationaryPoint> points() {
    find_roots();
    for (const Eigenspace& space : spaces_) {
      if (space.part == 0) fill_from(space);
    }
    // The value falls as μ rises. A list's sort keeps ties in order, and survives their rounding.
    std::list<Root> sorted(roots_.begin(), roots_.end());
    sorted.sort([](const Root& a, const Root& b) { return a.mu.plus(b.mu.origin) > b.mu.offset; });
    roots_.assign(sorted.begin(), sorted.end());

    constexpr Index at_once = 512;
    const Index count = std::ssize(roots_);
    std::vector<StationaryPoint> found;
    for (Index first = 0; first < count; first += at_once) {
      Matrix z(values_.size(), std::min(at_once, count - first));
      for (Index j = 0; j < z.cols(); ++j) z.col(j) = coordinates(roots_[first + j]);
      Matrix x = times(vectors_, z);
      x *= units_.length;
      for (Index j = 0; j < z.cols(); ++j)
        found.push_back(describe(roots_[first + j], z.col(j), x.col(j)));
    }
    // Rounding may disagree with that order where two values all but tie.
    for (std::size_t j = 1; j < found.size(); ++j)
      found[j].fun = std::max(found[j].fun, found[j - 1].fun);
    return found;
  }

 private:
  void find_roots() {
    if (psi_.poles() == 0) return;
    roots_.push_back({psi_.root(0, 1)});
    roots_.push_back({psi_.root(psi_.poles() - 1, -1)});
    for (Index j = 0; j + 1 < psi_.poles(); ++j) {
      if (psi_.least_length_bound(j) > 1 + tie_) continue;
      if (psi_.length(psi_.valley_estimate(j)) >= 1 - tie_) {
        const Shift valley = psi_.valley(j);
        const double least = psi_.length(valley);
        if (std::abs(least - 1) <= tie_) roots_.push_back({.mu = valley, .degenerate = true});
        if (least >= 1 - tie_) continue;
      }
      roots_.push_back({psi_.root(j, -1)});
      roots_.push_back({psi_.root(j + 1, 1)});
    }
  }

  void fill_from(const Eigenspace& space) {
    const Shift mu{space.value, 0};
    const double length = psi_.length(mu);
    if (length > 1 + tie_) return;
    if (length >= 1 - tie_) {  // Nothing is left to fill: this is a root that is listed already.
      const auto distance = [&](const Root& root) { return std::abs(root.mu.plus(space.value)); };
      *std::ranges::min_element(roots_, {}, distance) = {.mu = mu, .degenerate = true};
      return;
    }
    const double fill = steps_to_sphere(length, 0)[0];
    roots_.push_back({mu, false, space.first, fill, space.dimension - 1});
    if (space.dimension == 1) roots_.push_back({mu, false, space.first, -fill});
  }

  [[nodiscard]] Vector coordinates(const Root& root) const {
    Vector z = Vector::Zero(values_.size());
    for (const Eigenspace& space : spaces_) {
      if (space.part == 0) continue;
      const double factor = -1 / root.mu.plus(space.value);
      for (Index i = space.first; i < space.first + space.dimension; ++i) z[i] = factor * beta_[i];
    }
    if (root.filled >= 0) z[root.filled] = root.fill;
    normalize(z);
    return z;
  }

  [[nodiscard]] StationaryPoint describe(const Root& root, VectorIn z, VectorIn x) const {
    Index negative = 0;  // Eigenvalues of A + μI.
    Index positive = 0;
    for (const Eigenspace& space : spaces_) {
      if (root.mu.plus(space.value) < 0) negative += space.dimension;
      if (root.mu.plus(space.value) > 0) positive += space.dimension;
    }
    // The tangent space lacks one of the negative directions if xᵀ(A + μI)⁻¹x ≤ 0. It is 0 at a
    // double root, and has no meaning where x has a part in the null space.
    const bool double_root = root.degenerate && root.mu.offset != 0;
    const bool one_less = root.filled < 0 && (double_root || psi_.descent(root.mu) < 0);
    const Index index = negative - (one_less ? 1 : 0);

    Kind kind = Kind::saddle;
    if (!root.degenerate && index == values_.size() - 1) kind = Kind::local_maximum;
    if (!root.degenerate && index == 0) kind = Kind::local_minimum;
    if (positive == 0) kind = Kind::global_maximum;
    if (negative == 0) kind = Kind::global_minimum;

    const double value = (z.array() * (0.5 * values_.array() * z.array() + beta_.array())).sum();
    return {{x.data(), x.data() + x.size()},
            units_.fun(value),
            units_.multiplier(root.mu.multiplier()),
            index,
            root.dimension,
            kind};
  }

  const Units& units_;
  const Matrix& vectors_;
  Vector values_;
  Vector beta_;
  double value_noise_;
  double part_noise_;
  double tie_;  // How near to 1 a length counts as 1.
  std::vector<Eigenspace> spaces_;
  SecularFunction psi_;
  std::vector<Root> roots_;
};

void require_room(Index n, double matrices) {
  require_memory(matrices * bytes_to_decompose(n), text("The analysis for n = ", n),
                 "minimize_on_sphere finds the minimum and the maximum from products alone.");
}

}  // namespace

std::string_view name(Kind kind) {
  switch (kind) {
    case Kind::global_minimum:
      return "global_minimum";
    case Kind::local_minimum:
      return "local_minimum";
    case Kind::saddle:
      return "saddle";
    case Kind::local_maximum:
      return "local_maximum";
    case Kind::global_maximum:
      return "global_maximum";
  }
  return "unknown";
}

std::vector<StationaryPoint> stationary_points(const Quadratic& quadratic, double radius) {
  require_positive("radius", radius);
  require_room(quadratic.size(), 2);
  return run_analysis([&](Monitor& monitor) {
    UnitQuadratic unit(quadratic, radius, false, monitor);
    return StationaryPointFinder(unit, monitor.units()).points();
  });
}

// τ* = √(min Ψ), over the gaps between poles and the eigenvalues that are orthogonal to b. It is
// proportional to b, so it is found for ‖b‖ = 1 and A's entries near 1.
Threshold two_point_threshold(const Quadratic& quadratic, double radius) {
  require_positive("radius", radius);
  require_room(quadratic.size(), 1);
  Vector b = as_vector(quadratic.b());
  const double b_norm = normalize(b);
  if (b_norm == 0) return {0, 0};
  return run_analysis([&](Monitor& monitor) {
    const Quadratic without_b = quadratic.with_b({});
    UnitQuadratic unit(without_b, 1, false, monitor);
    const Vector values = unit.eigenvalues();
    const auto spaces =
        eigenspaces(values, transpose_times(unit.eigenvectors(), b),
                    tolerance * unit.eigenvalue_noise(), tolerance * rounding(b.size()));
    const SecularFunction psi(spaces);
    Threshold least{infinity, infinity};
    for (std::size_t j = 0; j < spaces.size(); ++j) {
      if (spaces[j].part == 0)
        least.exact = std::min(least.exact, psi.length({spaces[j].value, 0}));
      if (j == 0) continue;
      const double gap = spaces[j].value - spaces[j - 1].value;
      least.sufficient =
          std::min(least.sufficient, least_of_two_poles(spaces[j - 1].part, spaces[j].part, gap));
    }
    for (Index j = 0; j + 1 < psi.poles(); ++j) {
      if (psi.least_length_bound(j) < least.exact)
        least.exact = std::min(least.exact, psi.length(psi.valley(j)));
    }
    const Scale scale = Scale(b_norm) / radius / monitor.units().value;
    return Threshold{scale.times(least.exact),
                     scale.times(std::min(least.sufficient, least.exact))};
  });
}

}  // namespace ravine
