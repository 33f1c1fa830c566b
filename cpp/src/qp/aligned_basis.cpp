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
void AlignedBasis::reserve(Index size) {
  if (size <= capacity_) return;
  capacity_ = std::max(size, capacity_ + capacity_ / 4 + 16);
  const Index step = round_up(capacity_, 16) + 8;
  for (Buffer<double>* matrix : {&j_, &l_}) {
    Buffer<double> larger(capacity_ * step);
    for (Index j = 0; j < (matrix == &j_ ? size_ : chosen_); ++j) {
      const Index first = matrix == &j_ ? 0 : j;
      const Index end = matrix == &j_ ? size_ : chosen_;
      std::copy_n(matrix->data() + j * step_ + first, end - first,
                  larger.data() + j * step + first);
    }
    *matrix = std::move(larger);
  }
  step_ = step;
}

void AlignedBasis::share(Index total, Index length, const auto& work) const {
  const int parts = team_.parts(8 * static_cast<double>(total * length));
  const auto boundary = [&](int part) {
    return std::min(total, round_up(total * part / parts, 8));
  };
  team_.run(parts, [&](int part) { work(boundary(part), boundary(part + 1) - boundary(part)); });
}

void AlignedBasis::reset(VectorIn diagonal) {
  size_ = chosen_ = 0;
  reserve(diagonal.size());
  running_.resize(size_ = diagonal.size());
  std::fill_n(j_.data(), size_ * step_, 0.0);
  for (Index j = 0; j < size_; ++j) basis_column(j)[j] = diagonal[j];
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

// Rotations of neighbours gather the new vector's part among the free columns in the first of them.
double AlignedBasis::append(Vector coordinates) {
  Index last = size_ - 1;
  while (last > chosen_ && coordinates[last] == 0) --last;
  const double unit = 1 / coordinates.tail(size_ - chosen_).lpNorm<Eigen::Infinity>();
  double gathered = unit * coordinates[last];
  links_.clear();
  for (Index j = last - 1; j >= chosen_; --j) {
    const double entry = unit * coordinates[j];
    const double square = entry * entry + gathered * gathered;
    const double length = std::isnormal(square) ? std::sqrt(square) : std::hypot(entry, gathered);
    const double cosine = length > 0 ? entry / length : 1;
    const double sine = length > 0 ? gathered / length : 0;
    links_.push_back({-sine, cosine, cosine, sine});
    gathered = length;
  }
  if (last > chosen_) {
    std::copy_n(basis_column(last), size_, running_.data());
    chain({basis_column(last - 1), size_, last - chosen_, -step_}, step_);
    std::copy_n(running_.data(), size_, basis_column(chosen_));
    coordinates[chosen_] = gathered / unit;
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

void AlignedBasis::carry_stretch(Vector& coordinates) const {
  double running = 0;
  sweeps().chain({&coordinates[size_ - 1], 1, size_, -1}, 0, links_.data(), &running);
}

// The new column gives the chosen vectors a coordinate beyond L, which rotations bring into it.
void AlignedBasis::insert(double diagonal, VectorIn entries) {
  reserve(size_ + 1);
  for (Index j = 0; j < size_; ++j)
    basis_column(j)[size_] = std::exchange(basis_column(j)[size_ - 1], 0);
  running_.setZero(++size_);
  running_[size_ - 2] = diagonal;
  if (!entries.isZero(0)) {
    Vector beyond = diagonal * entries;
    links_.clear();
    for (Index j = 0; j < chosen_; ++j) {
      const double length = std::hypot(*triangle_column(j), beyond[j]);
      const double cosine = *triangle_column(j) / length;
      const double sine = beyond[j] / length;
      links_.push_back({cosine, sine, -sine, cosine});
      sweeps().chain({triangle_column(j), chosen_ - j, 1, step_}, 0, &links_.back(), &beyond[j]);
    }
    chain({basis_column(0), size_, chosen_, step_}, 0);
  }
  std::copy_n(running_.data(), size_, basis_column(size_ - 1));
}

double AlignedBasis::mean_row(Index count) const {
  Vector squares = Vector::Zero(count);
  for (Index j = 0; j < size_; ++j) squares += column(j).head(count).cwiseAbs2();
  return std::exp(squares.array().log().mean() / 2);
}

void AlignedBasis::scale(double factor) {
  for (Index j = 0; j < size_; ++j) Eigen::Map<Vector>(basis_column(j), size_) *= factor;
  for (Index j = 0; j < chosen_; ++j) Eigen::Map<Vector>(triangle_column(j), chosen_ - j) *= factor;
}

}  // namespace ravine
