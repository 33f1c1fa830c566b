// L. N. Polyakova's enumeration. The minimum is a stationary point of one piece, or a point where
// two are equal and their gradients parallel, or one where three are equal.
//
// Only the pieces that matter are enumerated: the minimum of a chosen few is found, and the largest
// piece there joins them, until it is among them already. The definite combination is the first of
// the few. It never exceeds f, and it confines the minimum to a disc.

#include "minimax/planar.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <set>
#include <utility>

#include "minimax/conics.hpp"

namespace ravine {
namespace {

/// Square cells that cover the disc. Pieces can tie for the top only in a cell where the greatest
/// value of each reaches the least value of all the others.
class Cells {
 public:
  /// Takes in the next piece. Returns the (j, k) with k ≤ j of the earlier pieces that may tie with
  /// it below the ceiling.
  std::set<std::pair<int, int>> add(const Conic& piece, double ceiling) {
    std::set<std::pair<int, int>> rivals;
    const double half = 1.0 / side;
    const double bend =
        half * half * piece.topLeftCorner<2, 2>().cwiseAbs().sum() + 1e-12 * piece.norm();
    for (int place = 0; place < side * side; ++place) {
      Cell& cell = cells_[place];
      const PlanePoint centre =
          half * (2 * Eigen::Array2i(place % side, place / side) + 1 - side).cast<double>();
      const double reach = half * gradient(piece, centre).lpNorm<1>() + bend;
      cell.floor = std::max(cell.floor, value(piece, centre) - reach);
      if (cell.floor > ceiling || value(piece, centre) + reach < cell.floor) continue;
      std::erase_if(cell.tops, [&](const auto& top) { return top.second < cell.floor; });
      for (std::size_t j = 0; j < cell.tops.size(); ++j) {
        for (std::size_t k = 0; k <= j; ++k) rivals.emplace(cell.tops[j].first, cell.tops[k].first);
      }
      cell.tops.emplace_back(count_, value(piece, centre) + reach);
    }
    ++count_;
    return rivals;
  }

 private:
  static constexpr int side = 32;

  struct Cell {
    double floor = -infinity;
    std::vector<std::pair<int, double>> tops;  // Pieces, with their greatest values here.
  };

  std::vector<Cell> cells_ = std::vector<Cell>(std::size_t{side} * side);
  int count_ = 0;
};

struct Contender {
  PlanePoint point;
  double value;  // Of the largest chosen piece.
};

class Enumeration {
 public:
  /// Adds the candidates in which the piece takes part, and forgets those above the ceiling.
  void choose(const Conic& piece, double ceiling, const Poll& poll) {
    for (Contender& old : candidates_) old.value = std::max(old.value, value(piece, old.point));
    std::erase_if(candidates_, [&](const Contender& old) { return old.value > ceiling; });
    chosen_.push_back(piece);
    const auto consider = [&](const Conic& f, const Conic& g) {
      for (const PlanePoint& point : meeting_points(f, g)) {
        double largest = -infinity;
        for (const Conic& other : chosen_) largest = std::max(largest, value(other, point));
        if (largest <= ceiling) candidates_.push_back({point, largest});
      }
    };

    consider(line(piece.col(0)), line(piece.col(1)));
    // If a whole curve is minimal, this finds its nearest point to one that is in no way special.
    const Conic anywhere{{1, 0, 0.3713}, {0, 1, -0.2297}, {0.3713, -0.2297, 0}};
    for (const auto& [j, k] : cells_.add(piece, ceiling)) {
      const Conic tie = piece - chosen_[j];
      if (j == k) {
        consider(tie, parallel_gradients(piece, chosen_[j]));
        consider(tie, parallel_gradients(tie, anywhere));
      } else {
        // Two differences with one large piece would be nearly the same conic.
        std::array<Conic, 3> ties{tie, piece - chosen_[k], chosen_[j] - chosen_[k]};
        std::ranges::sort(ties, {}, [](const Conic& c) { return c.norm(); });
        consider(ties[0], ties[1]);
      }
      poll();
    }
  }

  [[nodiscard]] std::optional<PlanePoint> lowest() const {
    if (candidates_.empty()) return std::nullopt;
    return std::ranges::min(candidates_, {}, &Contender::value).point;
  }

 private:
  static Conic line(const Eigen::Vector3d& coefficients) {
    const Conic half = coefficients * Eigen::RowVector3d::UnitZ();
    return half + half.transpose();
  }

  Cells cells_;
  std::vector<Conic> chosen_;
  std::vector<Contender> candidates_;
};

}  // namespace

void solve_planar(Search& search, const Vector& definite) {
  const Pieces& pieces = search.pieces;
  const std::optional<Spectrum> form = diagonalize(pieces.dense(definite), {}, search.poll);
  if (!form) return;
  const Matrix& d = form->vectors;
  const Evaluation centre = search.evaluate(-d * (d.transpose() * (pieces.b() * definite)));
  const double floor = dot(centre.values, definite);
  // The unit disc holds every point that is as low as the best. It is turned out of any symmetry.
  const Matrix turn{{0.8, -0.6}, {0.6, 0.8}};
  const Matrix frame = std::sqrt(2 * std::max(search.best().f - floor, 0.0)) * d * turn;
  const auto conic = [&](const Vector& weights) {
    const PlanePoint slope = 0.5 * frame.transpose() * (centre.gradients * weights);
    Conic c;
    c << 0.5 * frame.transpose() * pieces.dense(weights) * frame, slope, slope.transpose(),
        dot(centre.values, weights) - floor;
    return c;
  };

  Enumeration enumeration;
  enumeration.choose(conic(definite), infinity, search.poll);
  std::vector<bool> chosen(pieces.count());
  for (Index top = centre.top; !chosen[top] && search.monitor.proceed();) {
    chosen[top] = true;
    enumeration.choose(conic(Vector::Unit(pieces.count(), top)), search.best().f - floor,
                       search.poll);
    if (const auto lowest = enumeration.lowest()) {
      top = search.evaluate(centre.x + frame * *lowest).top;
    }
    search.record(search.best());
  }
}

}  // namespace ravine
