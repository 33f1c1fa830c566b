#include "qp/aligned_basis.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace ravine {

// An odd number of cache lines between the columns keeps them from competing for the same ones.
AlignedBasis::AlignedBasis(Index size, Team& team)
    : size_(size),
      step_(round_up(size, 16) + 8),
      team_(team),
      j_(size * step_),
      l_(size * step_),
      running_(size) {}

void AlignedBasis::share(Index total, Index length, const auto& work) const {
  const int parts = team_.parts(8 * static_cast<double>(total * length));
  const auto boundary = [&](int part) {
    return std::min(total, round_up(total * part / parts, 8));
  };
  team_.run(parts, [&](int part) { work(boundary(part), boundary(part + 1) - boundary(part)); });
}

void AlignedBasis::reset(VectorIn diagonal) {
  std::fill_n(j_.data(), size_ * step_, 0.0);
  for (Index j = 0; j < size_; ++j) basis_column(j)[j] = diagonal[j];
  release();
}

Vector AlignedBasis::coordinates(VectorIn v) const {
  Vector u = Vector::Zero(size_);
  share(size_, size_, [&](Index first, Index count) {
    sweeps().add_dots({j_.data() + first * step_, size_, count, step_}, v.data(), u.data() + first);
  });
  return u;
}

Vector AlignedBasis::row(Index i) const {
  return Vector::NullaryExpr(size_, [&](Index j) { return j_.data()[j * step_ + i]; });
}

Vector AlignedBasis::image(VectorIn u) const {
  Vector v = Vector::Zero(size_);
  share(size_, size_, [&](Index first, Index count) {
    sweeps().add_columns({j_.data() + first, count, size_, step_}, u.data(), v.data() + first);
  });
  return v;
}

Vector AlignedBasis::solve(Vector v) const {
  for (Index j = 0; j < chosen_; ++j) {
    const double* column = triangle_column(j);
    double* rest = v.data() + j + 1;
    v[j] /= column[0];
    sweeps().combine(chosen_ - j - 1, 1, rest, -v[j], column + 1, rest);
  }
  return v;
}

Vector AlignedBasis::solve_transposed(Vector v) const {
  for (Index j = chosen_ - 1; j >= 0; --j) {
    const double* column = triangle_column(j);
    v[j] = (v[j] - sweeps().dot(chosen_ - j - 1, column + 1, v.data() + j + 1)) / column[0];
  }
  return v;
}

Vector AlignedBasis::squared_lengths() const {
  Vector squares = Vector::Zero(chosen_);
  for (Index j = 0; j < chosen_; ++j) {
    squares.tail(chosen_ - j) +=
        Eigen::Map<const Vector>(triangle_column(j), chosen_ - j).cwiseAbs2();
  }
  return squares;
}

// A reflection of the free columns gathers the new vector's part among them in the first. The
// column that has most of it comes first, so that a reflection of nothing leaves J as it is.
void AlignedBasis::append(Vector coordinates) {
  const Index free = size_ - chosen_;
  Vector normal = coordinates.tail(free);
  Index largest = 0;
  normal.cwiseAbs().maxCoeff(&largest);
  double* first = basis_column(chosen_);
  std::swap_ranges(first, first + (largest > 0 ? size_ : 0), basis_column(chosen_ + largest));
  std::swap(normal[0], normal[largest]);
  coordinates[chosen_] = normal[0];
  if (!normal.tail(free - 1).isZero(0)) {
    coordinates[chosen_] = -std::copysign(norm(normal), normal[0]);
    normal[0] -= coordinates[chosen_];
    normalize(normal);
    const Vector twice = -2 * normal;
    running_.setZero();
    share(size_, free, [&](Index top, Index rows) {
      double* image = running_.data() + top;
      sweeps().add_columns({first + top, rows, free, step_}, normal.data(), image);
      sweeps().add_rank_one({first + top, rows, free, step_}, image, twice.data());
    });
  }
  for (Index j = 0; j <= chosen_; ++j) triangle_column(j)[chosen_ - j] = coordinates[j];
  ++chosen_;
}

void AlignedBasis::chain(Columns<double> columns, Index offset) {
  share(size_, columns.count, [&](Index top, Index rows) {
    sweeps().chain({columns.data + top, rows, columns.count, columns.step}, offset, links_.data(),
                   running_.data() + top);
  });
}

// Without that row, L has entries just above its diagonal, which rotations of neighbours remove.
void AlignedBasis::remove(Index place, Vector& carried) {
  const Index later = --chosen_ - place;
  for (Index j = 0; j < place; ++j) {
    double* gap = triangle_column(j) + place - j;
    std::copy_n(gap + 1, later, gap);
  }
  std::copy_n(triangle_column(place) + 1, later, running_.data());
  links_.clear();
  for (Index i = 0; i < later; ++i) {
    double* next = triangle_column(place + i + 1);
    const double length = std::hypot(running_[i], *next);
    const double cosine = running_[i] / length;
    const double sine = *next / length;
    links_.push_back({sine, cosine, cosine, -sine});
    sweeps().chain({next, later - i, 1, step_}, -step_ - 1, &links_.back(), &running_[i]);
  }
  std::copy_n(basis_column(place), size_, running_.data());
  chain({basis_column(place + 1), size_, later, step_}, -step_);
  std::copy_n(running_.data(), size_, basis_column(chosen_));
  if (carried.size() == 0) return;
  double last = carried[place];
  sweeps().chain({carried.data() + place + 1, 1, later, 1}, -1, links_.data(), &last);
  carried[chosen_] = last;
}

// J and L are multiplied by the lower triangular root of I − cξξᵀ, which keeps L triangular. Column
// j then needs only itself and the sum of ξᵢ times the columns after it (P. E. Gill, G. H. Golub,
// W. Murray and M. A. Saunders).
void AlignedBasis::stretch(const Vector& xi, double factor) {
  const double c = 1 - factor * factor;
  double t = factor * factor;
  links_.clear();
  for (Index j = size_ - 1; j >= 0; --j) {
    const double next = t + c * xi[j] * xi[j];
    const double diagonal = std::sqrt(t / next);
    links_.push_back({diagonal, -c * xi[j] / t * diagonal, xi[j], 1});
    t = next;
  }
  running_.setZero();
  chain({basis_column(size_ - 1), size_, size_, -step_}, 0);
  running_.setZero();
  for (Index j = chosen_ - 1; j >= 0; --j) {
    sweeps().chain({triangle_column(j), chosen_ - j, 1, step_}, 0, &links_[size_ - 1 - j],
                   &running_[j]);
  }
}

void AlignedBasis::scale(double factor) {
  for (Index j = 0; j < size_; ++j) Eigen::Map<Vector>(basis_column(j), size_) *= factor;
  for (Index j = 0; j < chosen_; ++j) Eigen::Map<Vector>(triangle_column(j), chosen_ - j) *= factor;
}

}  // namespace ravine
