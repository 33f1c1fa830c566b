// B = T·diag(σ) with T unit upper triangular, so that a pass moves half the bytes of a full matrix.
//
// A stretch by f along w turns BBᵀ into B(I − cwwᵀ)Bᵀ with c = 1 − f². In place of the symmetric
// root of I − cwwᵀ we take its triangular one, K, as P. E. Gill, G. H. Golub, W. Murray and
// M. A. Saunders (1974) do to modify a Cholesky factor. With tⱼ = f² + cΣwᵢ² over i < j,
//
//     Kⱼⱼ = dⱼ = √(tⱼ/tⱼ₊₁),      Kᵢⱼ = wᵢeⱼdⱼ for i < j,      eⱼ = −cwⱼ/tⱼ.
//
// So column j of BK needs only that of B and the running sum of Bw up to it, and a stretch can wait
// for the next pass. The columns are cut into parts, for threads. Each part begins its running sum
// from the image of w's earlier entries, which the axis brings with it.

#include <algorithm>
#include <array>
#include <bit>
#include <numeric>
#include <utility>

#include "kernels/buffer.hpp"
#include "nonsmooth/dilation/transform.hpp"

namespace ravine {
namespace {

/// It depends on n alone, so that the bits and a saved state do not depend on the threads.
int parts_of_triangle(Index n) {
  return static_cast<int>(std::bit_floor(std::clamp<std::size_t>(n / 320, 1, 8)));
}

/// The numbers in T's first columns, of which there are a multiple of triangle_height.
Index stored_before(Index columns) { return columns * (columns + triangle_height) / 2; }

/// y ← y + ax, for the first n numbers.
void add_to(Index n, double* y, double a, const double* x) { sweeps().combine(n, 1, y, a, x, y); }

class TriangularTransform final : public Transform {
 public:
  TriangularTransform(Index n, int carried, Team& team)
      : Transform(n, parts_of_triangle(n), carried),
        size_(round_up(n, triangle_height)),
        team_(team),
        triangle_(stored_before(size_)),
        sums_((1 + max_shears) * size_ * parts_),
        g_(Vector::Zero(size_)),
        u_(size_),
        scales_(Vector::Ones(size_)),
        t_(n + 1) {
    for (int q = 0; q <= parts_; ++q) {
      starts_.push_back(triangle_boundary(size_, q, parts_, triangle_height));
    }
    for (Waiting& waiting : waiting_) {
      waiting.w = waiting.e = Vector::Zero(size_);
      waiting.shares.resize(parts_, carried);
    }
  }

  void reset() override {
    if (!identity_) cleared_ = 0;
    identity_ = true;
    count_ = 0;
    scales_.setOnes();
  }

  // The first write to a page is slow.
  bool prepare(Monitor& monitor) override {
    while (identity_ && cleared_ < size_) {
      monitor.poll();
      clear_up_to(std::min(size_, cleared_ + 8 * triangle_height));
    }
    return false;
  }

  void round_trip(VectorIn g, MappedVector& out) override {
    if (identity_) {
      out.images.setZero();
      for (int q = 0; q < parts_; ++q) out.images.col(q).head(rows(q)) = g.head(rows(q));
      out.u = g;
      return;
    }
    g_.head(n_) = g;
    pass();
    out.u = u_.head(n_);
    for (int q = 0; q < parts_; ++q) {
      if (q > 0) add_to(rows(q - 1), sum(q, 0), 1, sum(q - 1, 0));
      std::copy_n(sum(q, 0), rows(q), out.images.col(q).data());
    }
  }

  void stretch(const MappedVector& axis, double factor) override {
    leave_identity();
    Waiting& waiting = waiting_.at(count_++);
    const double c = 1 - factor * factor;
    const auto w = axis.u.array();
    t_[0] = factor * factor;
    t_.tail(n_) = c * w * w;
    std::partial_sum(t_.begin(), t_.end(), t_.begin());
    d_ = (t_.head(n_) / t_.tail(n_)).sqrt();
    e_ = -c * w / t_.head(n_);

    // v ← Kᵀv. Its image BKKᵀv has lost a share of Bw, and so has that of its first parts.
    for (Index k = 0; k < std::ssize(carried_); ++k) {
      MappedVector& v = carried_[k];
      double along = 0;
      for (int q = 0; q < parts_; ++q) {
        for (Index j = starts_[q], end = rows(q); j < end; ++j) {
          const double entry = v.u[j];
          v.u[j] = d_[j] * (entry + e_[j] * along);
          along += w[j] * entry;
        }
        waiting.shares(q, k) = c * along / t_[rows(q)];
        add_to(rows(q), v.images.col(q).data(), -waiting.shares(q, k), axis.images.col(q).data());
      }
    }

    auto scales = scales_.head(n_).array();
    waiting.w.head(n_) = w * scales;
    waiting.e.head(n_) = e_ / scales;
    waiting.images = axis.images;
    scales *= d_;
  }

  void flush() override {
    if (count_ > 0) pass();  // Its product with the last g is thrown away.
  }

  Vector measure_rows() override {
    if (identity_) return Vector::Ones(n_);
    flush();
    Vector squares = Vector::Zero(n_);
    for (Index j = 0; j < n_; ++j) {
      squares.head(j + 1) += (scales_[j] * Eigen::Map<Vector>(column(j), j + 1)).cwiseAbs2();
    }
    return squares.cwiseSqrt();
  }

  bool scale(double factor) override {
    flush();
    leave_identity();
    scales_.head(n_) *= factor;
    for (MappedVector& v : carried_) {
      v.u *= factor;
      v.images *= factor * factor;
    }
    return true;
  }

  // The identity has no record.
  void checkpoint(Archive& archive) override {
    flush();
    if (archive.reading() && archive.has("B.triangle")) leave_identity();
    if (identity_) return;
    archive.record("B.triangle", [&](Fields& fields) {
      fields.numbers(scales_.data(), n_);
      for (Index j = 0; j < n_; ++j) fields.numbers(column(j), j + 1);
    });
  }

 private:
  /// A stretch that has entered σ and the carried vectors, but not T.
  struct Waiting {
    Vector w, e;    ///< As they apply to T: times σ, and over σ.
    Matrix images;  ///< Of the axis.
    Matrix shares;  ///< Of those images, that each carried vector's have lost.
  };

  // Passes take the parts forwards and backwards in turn, so that each begins in the cache.
  void pass() {
    const int threads = std::min(parts_, team_.parts(bytes(n_)));
    team_.run(threads, [&](int thread) {
      const int first = parts_ * thread / threads;
      const int last = parts_ * (thread + 1) / threads - 1;
      for (int q = first; q <= last; ++q) pass_over(backwards_ ? first + last - q : q);
    });
    backwards_ = !backwards_;
    for (int s = 0; s < count_; ++s) mend(s);
    count_ = 0;
  }

  void pass_over(int q) {
    const Index height = starts_[q + 1];
    std::array<Shear, max_shears> shears{};
    std::fill_n(sum(q, 0), height, 0.0);
    for (int s = 0; s < count_; ++s) {
      const Waiting& waiting = waiting_[s];
      shears[s] = {waiting.w.data(), waiting.e.data(), sum(q, 1 + s)};
      std::fill_n(shears[s].sum, height, 0.0);
      if (q > 0) std::copy_n(waiting.images.col(q - 1).data(), rows(q - 1), shears[s].sum);
    }
    sweeps().round_trip({column(starts_[q]), scales_.data(), starts_[q], height}, count_,
                        shears.data(), g_.data(), u_.data(), sum(q, 0));
  }

  // The running sums end at the axis's true images. Putting those in place of the ones that it
  // brought keeps rounding in the carried images from feeding on itself. Part q's sum
  // entered the images from q on with part q's share, and so does its error.
  void mend(int s) {
    const Waiting& waiting = waiting_[s];
    for (int q = 0; q < parts_; ++q) {
      add_to(rows(q), sum(q, 1 + s), -1, waiting.images.col(q).data());
    }
    for (Index k = 0; k < std::ssize(carried_); ++k) {
      error_.setZero(n_);
      for (int q = 0; q < parts_; ++q) {
        add_to(rows(q), error_.data(), waiting.shares(q, k), sum(q, 1 + s));
        add_to(rows(q), carried_[k].images.col(q).data(), -1, error_.data());
      }
    }
  }

  /// Before the first change of B.
  void leave_identity() {
    if (std::exchange(identity_, false)) clear_up_to(size_);
  }

  /// Writes the identity to those of T's first columns that do not hold it yet.
  void clear_up_to(Index end) {
    std::fill(triangle_.data() + stored_before(cleared_), triangle_.data() + stored_before(end), 0);
    for (; cleared_ < end; ++cleared_) column(cleared_)[cleared_] = 1;
  }

  double* column(Index j) {
    const Index first = j - j % triangle_height;
    return triangle_.data() + stored_before(first) + (j - first) * (first + triangle_height);
  }

  /// The rows in which a part is not zero.
  [[nodiscard]] Index rows(int q) const { return std::min(n_, starts_[q + 1]); }

  /// A part's own term of Bu for k = 0, and then its running sum for each waiting stretch.
  double* sum(int q, int k) { return sums_.data() + (q * (1 + max_shears) + k) * size_; }

  Index size_;                 // n, padded with variables that nothing depends on.
  std::vector<Index> starts_;  // The first column of each part.
  Team& team_;
  Buffer<double> triangle_;
  Buffer<double> sums_;
  Vector g_, u_, scales_, error_;
  Eigen::ArrayXd t_, d_, e_;
  std::array<Waiting, max_shears> waiting_;
  int count_ = 0;
  bool identity_ = true;  // Then only the first `cleared_` columns of T have been written.
  Index cleared_ = 0;
  bool backwards_ = false;
};

}  // namespace

std::unique_ptr<Transform> make_triangular_transform(Index n, int carried, Team& team) {
  return std::make_unique<TriangularTransform>(n, carried, team);
}

}  // namespace ravine
