#include "objectives/unit_quadratic.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <vector>

#include "base/checks.hpp"
#include "base/machine.hpp"
#include "linalg/factor/coordinates.hpp"

namespace ravine {
namespace {

/// A lower bound on the norm of a symmetric matrix, of which the lower triangle is read.
double norm_by_powers(const Matrix& a) {
  constexpr int steps = 6;  // They come within a factor of 2 for any size that fits in memory.
  Vector x = Random(0).direction(a.rows());
  double length = 0;
  for (int step = 0; step < steps; ++step) {
    x = Vector(a.selfadjointView<Eigen::Lower>() * x);
    length = normalize(x);
  }
  return length;
}

}  // namespace

UnitQuadratic::UnitQuadratic(const Operator& a, std::span<const double> b, double c, double radius,
                             bool maximize, Monitor& monitor, Symmetry symmetry)
    : a_(a), given_b_(b), monitor_(monitor), b_(as_vector(b)) {
  const double sign = maximize ? -1 : 1;
  monitor.withdraw_bound();  // An earlier method's is in other units.
  monitor.units() = {.length = radius, .value = sign, .offset = c};
  matrix().origin().matrix->require_unchanged();
  magnitude_ = matrix().kind() == Operator::Kind::product ? measure_by_products(symmetry)
                                                          : matrix().bounds().largest;
  if (!std::isfinite(magnitude_)) halt_not_finite();
  normalizer_ = normalizer(magnitude_);

  // With x = rz, q = r²(½zᵀAz + (b/r)ᵀz) + c.
  const double b_largest = b_.lpNorm<Eigen::Infinity>();
  const Scale of_a = Scale() / normalizer_;
  const Scale of_b = Scale(b_largest) / radius;
  const bool b_leads = b_largest > 0 && (magnitude_ == 0 || of_b.exponent() > of_a.exponent());
  const Scale unit = (b_leads ? of_b : of_a).power_of_two() * sign;
  monitor.units().value = unit * radius * radius;

  weight_ = (of_a / unit).times(1);
  if (magnitude_ == 0) weight_ = std::clamp(weight_, -1.0, 1.0);
  norm_ = std::abs(weight_) * (normalizer_ * magnitude_);
  const double b_normalizer = normalizer(b_largest);
  b_ *= b_normalizer;
  if (b_largest > 0) b_ *= (Scale() / b_normalizer / radius / unit).times(1);
  b_norm_ = ravine::norm(b_);
}

// Two random products give the scale, and show a matrix that is clearly not symmetric.
double UnitQuadratic::measure_by_products(Symmetry symmetry) {
  const bool kept =
      matrix().spectrum.peek() != nullptr || matrix().part_of_spectrum.peek() != nullptr;
  if (symmetry == Symmetry::unseen || (monitor_.evaluations_left() <= 2 && !kept)) return 1;
  Random random(0x5ca1e);
  const Vector u = random.direction(size());
  const Vector v = random.direction(size());
  Vector au(size());
  Vector av(size());
  multiply_normalized({2, {u.data(), v.data()}, {au.data(), av.data()}}, Precision::full);
  double length = 0.5 * ravine::norm(au) + 0.5 * ravine::norm(av);
  // What constraints take from a product leaves its rounding behind.
  const auto [whole, coordinates] = matrix().origin();
  if (coordinates == nullptr) row_sizes_ = 0.5 * au.cwiseAbs() + 0.5 * av.cwiseAbs();
  if (coordinates != nullptr && coordinates->normals().cols() > 0 &&
      monitor_.evaluations_left() > 1) {
    monitor_.count_evaluations();
    length = std::max(length, coordinates->whole_length(
                                  whole->times(1, coordinates->to_points(u), monitor_.team())));
  }
  constexpr double loosest = 1e-4;  // The products may come from differences, or single precision.
  if (symmetry == Symmetry::checked &&
      std::abs(dot(u, av) - dot(v, au)) >
          loosest * length / std::sqrt(static_cast<double>(size()))) {
    if (whole->field() == Field::complex) {
      refuse(
          "A must be Hermitian, but its products with two random vectors show that it is not. "
          "It is not enough for a complex matrix to be symmetric.");
    }
    refuse("A must be symmetric, but u @ A @ v = ", dot(u, av), " and v @ A @ u = ", dot(v, au),
           " for two random vectors.");
  }
  probed_ = std::move(au);
  return length;
}

Vector UnitQuadratic::b_direction() const {
  Vector direction = as_vector(given_b_);
  direction *= normalizer(direction.cwiseAbs().maxCoeff());
  normalize(direction);
  return direction;
}

void UnitQuadratic::multiply_normalized(const Batch& batch, Precision precision,
                                        std::int64_t reserve) {
  monitor_.count_evaluations(batch.count, reserve);
  if (precision == Precision::single) {
    matrix().multiply_roughly(batch, monitor_.team());
  } else {
    matrix().multiply(normalizer_, batch, monitor_.team());
  }
}

void UnitQuadratic::multiply(const Vector& x, Vector& y, Precision precision, bool backwards) {
  y.resize(size());

  multiply_normalized({1, {x.data()}, {y.data()}, backwards}, precision);
  if (weight_ != 1) y *= weight_;
}

Matrix UnitQuadratic::times(MatrixIn x) {
  monitor_.count_evaluations(x.cols());
  Matrix image = matrix().times(normalizer_, x, monitor_.team());
  if (!std::isfinite(image.sum())) halt_not_finite();
  if (weight_ != 1) image *= weight_;
  return image;
}

void UnitQuadratic::multiply_by_rows(const Vector& x, Vector& y) {
  monitor_.count_evaluations();
  matrix().multiply_by_rows(factor(), x, y, monitor_.team());
}

void UnitQuadratic::require_same_products() const {
  if (probed_.size() > 0)
    matrix().probe.require_same("A", probed_, monitor_.product_rounding(size()));
}

Matrix UnitQuadratic::entries_to_decompose() {
  require_memory(bytes_to_decompose(size()), text("The eigendecomposition for n = ", size()),
                 "Use method='krylov', which needs only products.");
  Matrix dense = to_dense();
  monitor_.poll();
  return dense;
}

bool UnitQuadratic::has_time_to_decompose() const {
  constexpr double brief = 0.01;  // No limit is kept more closely than this.
  const double seconds = seconds_to_decompose(size());
  return matrix().spectrum.peek() != nullptr || seconds < brief || monitor_.has_time_for(seconds);
}

const Spectrum& UnitQuadratic::spectrum() {
  require_same_products();
  return matrix().spectrum.get([&] {
    Spectrum spectrum = decompose(entries_to_decompose());
    if (!spectrum.values.allFinite()) halt_not_finite();
    return spectrum;
  });
}

// The first solve with a matrix takes the subset driver. One that asks for other pairs is likely to
// be followed by more, so it takes them all.
Spectrum UnitQuadratic::lowest_eigenpairs(Index k) {
  constexpr Index largest_share = 6;  // For more than a sixth of the pairs, all cost no more.
  constexpr Index least_size = 100;   // Up to here the same holds for any.
  const Index first = weight_ < 0 ? size() - k : 0;
  require_same_products();
  if (matrix().spectrum.peek() == nullptr && size() > least_size && largest_share * k <= size()) {
    const auto& part = matrix().part_of_spectrum.get([&] {
      Matrix dense = entries_to_decompose();
      dense *= normalizer_;
      const double length = norm_by_powers(dense);
      return Operator::PartOfSpectrum{
          first, decompose_part(std::move(dense), first, k, matrix().field()), length};
    });
    if (part.pairs && part.first == first && part.pairs->values.size() == k) {
      raise_norm(std::abs(weight_) * std::max(part.norm, part.pairs->values.cwiseAbs().maxCoeff()));
      return {weight_ * part.pairs->values, part.pairs->vectors};
    }
  }
  return {eigenvalues().segment(first, k), eigenvectors().middleCols(first, k)};
}

Vector UnitQuadratic::eigenvalues() {
  Vector values = weight_ * (normalizer_ * spectrum().values);
  raise_norm(values.cwiseAbs().maxCoeff());
  return values;
}

double UnitQuadratic::eigenvalue_noise() const { return monitor_.product_rounding(size()) * norm_; }

Matrix UnitQuadratic::to_dense() {
  Matrix dense(size(), size());
  prefer_huge_pages(dense.data(), dense.size() * sizeof(double));
  dense.setZero();
  if (matrix().kind() != Operator::Kind::product) {
    matrix().add_to(dense, 1);
    return dense;
  }
  constexpr Index width = 16;  // Columns at a time, for an operator that gains from blocks.
  for (Index j = 0; j < size(); j += width) {
    const Index count = std::min(width, size() - j);
    monitor_.count_evaluations(count, reserved_);
    dense.middleCols(j, count) =
        matrix().times(1, Matrix::Identity(size(), size()).middleCols(j, count), monitor_.team());
  }
  if (!dense.allFinite()) halt_not_finite();
  return 0.5 * dense + 0.5 * dense.transpose();
}

double UnitQuadratic::edge(double side) const {
  const MatrixBounds bounds = matrix().bounds();
  const double stored = side * weight_ > 0 ? bounds.highest : bounds.lowest;
  return std::isfinite(stored) ? weight_ * (normalizer_ * stored) : side * infinity;
}

const Vector& UnitQuadratic::curvatures() {
  if (curvatures_.size() > 0) return curvatures_;
  const Operator& a = *matrix().origin().matrix;
  Eigen::ArrayXd sizes = Vector::Zero(a.size());
  if (a.kind() != Operator::Kind::product) sizes = (normalizer_ * a.diagonal()).cwiseAbs();
  if ((sizes == 0).any()) {
    if (row_sizes_.size() == 0) {
      monitor_.count_evaluations();
      const Vector roots = masses().cwiseSqrt();
      const Vector probe = Random(0xd1a6).direction(a.size()).cwiseQuotient(roots);
      row_sizes_ = a.times(1, probe, monitor_.team()).cwiseAbs().cwiseProduct(roots);
    }
    const double root = std::sqrt(static_cast<double>(a.size()));
    sizes = (sizes > 0).select(sizes, root * (normalizer_ * row_sizes_));
  }
  return curvatures_ = std::abs(weight_) * sizes;
}

Vector UnitQuadratic::masses() const {
  const auto [a, coordinates] = matrix().origin();
  const Operator* metric = coordinates != nullptr ? coordinates->metric() : nullptr;
  if (metric == nullptr) return Vector::Ones(a->size());
  if (metric->kind() != Operator::Kind::product) return metric->diagonal();
  const Vector v = Random(0xd1a6).direction(a->size());
  return Vector::Constant(a->size(), dot(v, metric->times(1, v, monitor_.team())));
}

double UnitQuadratic::usual_curvature(VectorIn x) {
  const Coordinates* coordinates = matrix().origin().coordinates;
  return usual_ratio(curvatures(), masses(),
                     coordinates != nullptr ? Vector(coordinates->to_points(x)) : Vector(x),
                     std::abs(weight_));
}

double usual_ratio(VectorIn curvatures, VectorIn masses, VectorIn x, double fallback) {
  // A row of zeros has no scale of its own, and borrows the least other.
  Vector ratios = (masses.array() > 0).select(curvatures.cwiseQuotient(masses), infinity);
  const double least = (ratios.array() > 0).select(ratios, infinity).minCoeff();
  ratios = ratios.cwiseMax(std::isfinite(least) ? least : fallback);
  const Vector shares = masses.cwiseProduct(x.cwiseAbs2());
  std::vector<Index> order(ratios.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, {}, [&](Index i) { return ratios[i]; });
  std::size_t place = 0;
  for (double left = shares.sum() / 2; place < order.size() / 2; ++place) {
    left -= shares[order[place]];
    if (left <= 0) break;
  }
  return ratios[order[place]];
}

double UnitQuadratic::gain_by_variables(VectorIn t, double multiplier) {
  const Coordinates* coordinates = matrix().origin().coordinates;
  const Eigen::ArrayXd mass = masses();
  const Eigen::ArrayXd slopes =
      (coordinates != nullptr ? Vector(coordinates->to_gradients(t)) : Vector(t)).cwiseAbs();
  // The last term keeps each step within the sphere.
  const Eigen::ArrayXd bends =
      curvatures().array() + std::abs(multiplier) * mass + slopes * mass.sqrt();
  return (slopes > 0).select(slopes.square() / bends / 2, 0).sum();
}

LanczosCache::Key UnitQuadratic::cache_key() const {
  const double fingerprint = probed_.size() > 0 ? dot(probed_, Random(0).direction(size())) : 0;
  return {magnitude_ + fingerprint, static_cast<int>(monitor_.controls().threads.value_or(0))};
}

void halt_at_product(Monitor& monitor) {
  monitor.halt(Status::not_finite,
               "A product with A is not finite. Look for NaN, infinity or overflow in A.");
}

}  // namespace ravine
