#include "qp/aligned_basis.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

namespace ravine {
namespace {

/// The solves take so many columns of L in one sweep.
constexpr Index solve_panel = 8;

}  // namespace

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

Vector AlignedBasis::image(VectorIn u, Index first) const {
  Vector v = Vector::Zero(size_);
  share(size_, u.size(), [&](Index top, Index rows) {
    sweeps().add_columns({j_.data() + first * step_ + top, rows, u.size(), step_}, u.data(),
                         v.data() + top);
  });
  return v;
}

Vector AlignedBasis::solve(Vector v) const {
  for (Index first = 0; first < chosen_; first += solve_panel) {
    const Index width = std::min(solve_panel, chosen_ - first);
    const Index end = first + width;
    if (v.segment(first, width).isZero(0)) continue;
    for (Index j = first; j < end; ++j) {
      const double* column = triangle_column(j);
      v[j] /= column[0];
      for (Index i = j + 1; i < end; ++i) v[i] -= column[i - j] * v[j];
    }
    const Eigen::Vector<double, solve_panel> minus =
        Eigen::Vector<double, solve_panel>::NullaryExpr(
            [&](Index j) { return j < width ? -v[first + j] : 0; });
    sweeps().add_columns({triangle_column(first) + width, chosen_ - end, width, step_},
                         minus.data(), v.data() + end);
  }
  return v;
}

Vector AlignedBasis::solve_transposed(Vector v) const {
  for (Index first = round_up(chosen_, solve_panel) - solve_panel; first >= 0;
       first -= solve_panel) {
    const Index width = std::min(solve_panel, chosen_ - first);
    const Index end = first + width;
    std::array<double, solve_panel> known{};
    sweeps().add_dots({triangle_column(first) + width, chosen_ - end, width, step_}, v.data() + end,
                      known.data());
    for (Index j = end - 1; j >= first; --j) {
      const double* column = triangle_column(j);
      double rest = v[j] - known[j - first];
      for (Index i = end - 1; i > j; --i) rest -= column[i - j] * v[i];
      v[j] = rest / column[0];
    }
  }
  return v;
}

Vector AlignedBasis::squared_lengths(Index first) const {
  Vector squares = Vector::Zero(chosen_ - first);
  for (Index j = 0; j < chosen_; ++j) {
    const Index top = std::max(first, j);
    squares.tail(chosen_ - top) +=
        Eigen::Map<const Vector>(triangle_column(j) + top - j, chosen_ - top).cwiseAbs2();
  }
  return squares;
}

// A reflection of the free columns gathers the new vector's part among them in the first. The
// column that has most of it comes first, so that a reflection of nothing leaves J as it is.
double AlignedBasis::append(Vector coordinates) {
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
  return coordinates[chosen_++];
}

void AlignedBasis::chain(Columns<double> columns, Index offset) {
  share(size_, columns.count, [&](Index top, Index rows) {
    sweeps().chain({columns.data + top, rows, columns.count, columns.step}, offset, links_.data(),
                   running_.data() + top);
  });
}

// Without that row, L has entries just above its diagonal, which rotations of neighbours remove.
void AlignedBasis::remove(Index place) {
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
}

void AlignedBasis::carry(Vector& coordinates) const {
  const Index later = std::ssize(links_);
  double* first = coordinates.data() + chosen_ - later;
  double last = *first;
  sweeps().chain({first + 1, 1, later, 1}, -1, links_.data(), &last);
  coordinates[chosen_] = last;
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
