// The dual, by an active-set method that begins from the last active set. A cut is the vector
// (gᵢ, 1) and a bound the vector (±uⱼ, 0), in the metric JJᵀ = diag(BBᵀ, σ²). The last entry adds a
// constant to the objective, since the cuts' weights add up to 1, and makes cuts independent when
// they are affinely so. σ follows the length of the Bᵀgᵢ, so that neither part drowns the other.
//
// With L the active vectors' triangle, w = (w₁, w₂) the unit vector along J's last row, and
// h = L⁻¹e/t, the best weights z on the active set and their slope s in J's coordinates are
//
//     Lᵀz = (σ + κ)w₁ − h,      s = (κw₁ − h, −σw₂),      κ = (σ‖w₂‖² + w₁ᵀh)/‖w₁‖².
//
// So s keeps its digits when it is a tiny sum of long vectors.
//
// A round finds h and the step d = −tJs afresh, and tries every cut. If several cuts lie above the
// model, more pivots follow that try only the highest few, and update h and d without a pass over
// J. With J = [J₁ J₂], and since Jw has only its last entry, d = t(J₁h + (σ + κ)J₂w₂), and a pivot
// moves just one column between J₁ and J₂. Nothing of that outlasts the round.

#include <algorithm>
#include <cmath>
#include <numeric>
#include <optional>
#include <utility>
#include <vector>

#include "nonsmooth/bundle/subproblem.hpp"
#include "qp/aligned_basis.hpp"

namespace ravine {
namespace {

/// A step need not be exact. Cuts may lie above its model by this share of the predicted decrease.
constexpr double cut_tolerance = 0.1;
/// And clipping it to the bounds may cost this share.
constexpr double bound_tolerance = 0.01;
/// Bounds enter in a batch, while they are crossed by this share of the most, and of what they
/// were.
constexpr double batch_share = 0.3;
/// A dilation by 2.
constexpr double contraction = 0.5;
/// A vector depends on the active ones if no more than this share of it is left beside them.
constexpr double dependent = 1e-14;
/// Pivots on an updated step pay for their start if so many cuts lie above the model.
constexpr Index several_cuts = 3;
/// They try this share of the cuts, and at least so many.
constexpr Index shortlist_divisor = 8;
constexpr Index shortest_list = 32;
/// After so many, the list is out of date, and a limit may be due.
constexpr int most_pivots = 24;

/// An active cut by its slot, or an active bound by its variable.
struct Member {
  Index index = 0;
  int side = 0;  ///< 0 for a cut, −1 for a lower bound, and 1 for an upper one.
  double weight = 0;

  [[nodiscard]] bool is_cut() const { return side == 0; }
};

/// A bound that a step has crossed, and by how much.
struct Crossing {
  Index variable = 0;
  double beyond = 0;
};

class DilatedSubproblem final : public ProximalSubproblem {
 public:
  DilatedSubproblem(Index n, Monitor& monitor)
      : n_(n),
        monitor_(monitor),
        basis_(n + 1, monitor.team()),
        slope_(Vector::Zero(n + 1)),
        h_(slope_) {}

  void reset(const Vector& roots) override {
    basis_.reset(extended(roots, 1));
    members_.clear();
    batch_.clear();
    t_ = 1;
  }

  // Only tBBᵀ matters, so powers of two move from t to B to keep both in range.
  void scale(double factor) override {
    t_ *= factor;
    if (std::abs(std::ilogb(t_)) < 64) return;
    const double root = std::ldexp(1.0, std::ilogb(t_) / 2);
    basis_.scale(root);
    slope_ *= root;
    t_ /= root * root;
  }

  ProximalStep solve(const Cuts& cuts, const Vector& errors, const Box& steps) override {
    const Data data{cuts, errors, steps};
    if (std::ranges::none_of(members_, &Member::is_cut)) begin(data);
    ProximalStep step;
    for (; begin_round(data); monitor_.poll()) {
      if (!batch_.empty()) {
        enter_from_batch(data);
        continue;
      }
      step.d = basis_.image(-t_ * slope_).head(n_);
      step.predicted_decrease = decrease_;
      if (!may_pivot() || !improve(data, step.d)) {
        step.aggregate = aggregate();
        for (const Member& member : members_) {
          if (!member.is_cut()) step.d[member.index] = member.side * data.error(member);
        }
        break;
      }
    }
    rounds_ = 0;
    batch_.clear();
    return step;
  }

  void adapt(const Vector& g, double /*ratio*/) override {
    Vector xi = basis_.coordinates(extended(g, 0)) - slope_;
    if (const double length = normalize(xi); length > 0 && length < infinity)
      basis_.stretch(xi, contraction);
    balance();
  }

  void forget(Index slot) override {
    const auto found =
        std::ranges::find_if(members_, [&](Member m) { return m.is_cut() && m.index == slot; });
    if (found != members_.end()) remove(found - members_.begin());
  }

  void checkpoint(Archive& archive) override {
    archive("step", t_);
    if (t_ == 0) return;
    archive.record("B.bordered", [&](Fields& fields) {
      for (Index j = 0; j <= n_; ++j) fields.numbers(basis_.basis_column(j), n_ + 1);
    });
  }

  void transfer(Fields& fields, Index cuts) override {
    Index count = std::ssize(members_);
    fields.count(count, n_ + 1);
    members_.resize(count);
    basis_.choose(count);
    for (Index j = 0; j < count; ++j) {
      fields(members_[j].side, members_[j].weight);
      fields.count(members_[j].index, (members_[j].is_cut() ? cuts : n_) - 1);
      fields.numbers(basis_.triangle_column(j), count - j);
    }
    count = std::ssize(batch_);
    fields.count(count, n_);
    batch_.resize(count);
    for (Crossing& crossing : batch_) {
      fields.count(crossing.variable, n_ - 1);
      fields(crossing.beyond);
    }
    fields(slope_, rounds_);
  }

 private:
  struct Data {
    const Cuts& cuts;
    const Vector& errors;
    const Box& steps;

    [[nodiscard]] double error(const Member& m) const {
      return m.is_cut()   ? errors[m.index]
             : m.side > 0 ? steps.upper[m.index]
                          : -steps.lower[m.index];
    }
  };

  /// The step as it is updated from pivot to pivot.
  struct Track {
    Vector d;
    Vector free_image;  ///< σJ₂w₂.
  };

  static Vector extended(VectorIn v, double last) {
    Vector longer(v.size() + 1);
    longer << v, last;
    return longer;
  }

  [[nodiscard]] Vector coordinates(const Data& data, const Member& m) const {
    if (m.is_cut()) return basis_.coordinates(extended(data.cuts.slopes().col(m.index), 1));
    return m.side * basis_.row(m.index);
  }

  /// From the cut with the least error alone.
  void begin(const Data& data) {
    members_.clear();
    basis_.release();
    Member first{.weight = 1};
    data.errors.minCoeff(&first.index);
    set_sigma(norm(basis_.coordinates(extended(data.cuts.slopes().col(first.index), 0))));
    basis_.append(coordinates(data, first));
    members_.push_back(first);
  }

  void set_sigma(double wanted) {
    constexpr double longest_stretch = 100;  // Beyond this its formula cancels.
    for (bool reached = !std::isnormal(wanted); !reached;) {
      Vector w = basis_.row(n_);
      const double factor = wanted / normalize(w);
      reached =
          !std::isnormal(factor) || (factor <= longest_stretch && factor >= 1 / longest_stretch);
      basis_.stretch(w, std::clamp(factor, 1 / longest_stretch, longest_stretch));
    }
  }

  void balance() {
    constexpr double drift = 8;
    const double sigma = norm(basis_.row(n_));
    const Index first = std::ranges::find_if(members_, &Member::is_cut) - members_.begin();
    const Vector squares = basis_.squared_lengths(first);
    double mean = 0;
    for (Index j = 0; j < squares.size(); ++j) {
      if (const Member& member = members_[first + j]; member.is_cut())
        mean += member.weight * std::sqrt(std::max(squares[j] - sigma * sigma, 0.0));
    }
    if (mean > drift * sigma || mean < sigma / drift) set_sigma(std::max(mean, 1e-4 * sigma));
  }

  /// Column j has joined J₁, or with the sign −1 has left it.
  void track_column(Index j, double sign) {
    if (!track_) return;
    const auto column = basis_.column(j);
    const double last = column[n_];
    add_multiple(track_->d, sign * t_ * (h_[j] - last - level_ * last), column.head(n_));
    add_multiple(track_->free_image, -sign * last, column.head(n_));
  }

  void begin_track(const Vector& d) {
    const Index k = basis_.chosen();
    const Vector last_row = basis_.row(n_);
    const Vector image =
        2 * k < n_ ? basis_.image(-last_row.head(k)) : basis_.image(last_row.tail(n_ + 1 - k), k);
    track_ = {d, image.head(n_)};
  }

  void remove(Index place) {
    basis_.remove(place);
    members_.erase(members_.begin() + place);
    basis_.carry(h_);
    track_column(basis_.chosen(), -1);
  }

  /// Changes the weights by at most `limit` times `change`, and removes the first member whose
  /// weight reaches zero. Returns the multiple.
  double advance(const Vector& change, double limit) {
    Index blocking = -1;
    for (Index j = 0; j < change.size(); ++j) {
      if (change[j] < 0 && members_[j].weight <= -change[j] * limit) {
        limit = members_[j].weight / -change[j];
        blocking = j;
      }
    }
    for (Index j = 0; j < change.size() && limit < infinity; ++j) {
      members_[j].weight = std::max(0.0, members_[j].weight + limit * change[j]);
    }
    if (blocking >= 0) remove(blocking);
    return limit;
  }

  [[nodiscard]] Vector member_errors(const Data& data) const {
    return Vector::NullaryExpr(basis_.chosen(), [&](Index j) { return data.error(members_[j]); });
  }

  /// Rounding could make it cycle, and any weights give a valid step.
  bool may_pivot() { return ++rounds_ <= 50 + 2 * n_; }

  // The latest cut is nearly always above the model, and its coordinates show that without d.
  bool begin_round(const Data& data) {
    h_.head(basis_.chosen()) = basis_.solve(member_errors(data) / t_);
    if (!optimize(data)) return false;
    const Member latest{data.cuts.latest()};
    const auto is_latest = [&](Member m) { return m.is_cut() && m.index == latest.index; };
    if (rounds_ > 0 || std::ranges::any_of(members_, is_latest)) return true;
    Vector v = coordinates(data, latest);
    if (!is_violated(-t_ * dot(v, slope_) - data.error(latest))) return true;
    enter(data, latest, std::move(v));
    return optimize(data);
  }

  /// Whether a cut with the value gᵀd − e lies too far above the model.
  [[nodiscard]] bool is_violated(double value) const {
    return value + decrease_ > cut_tolerance * decrease_;
  }

  /// Moves to the best weights on the active set, dropping the members that stand in the way.
  /// Returns whether all is finite.
  bool optimize(const Data& data) {
    while (true) {
      const Index k = basis_.chosen();
      Vector w = basis_.row(n_);
      const double sigma = normalize(w);
      const auto w1 = w.head(k);
      const auto w2 = w.tail(n_ + 1 - k);
      const auto h = h_.head(k);
      const double kappa = (sigma * dot(w2, w2) + dot(w1, h)) / dot(w1, w1);
      const Vector best = basis_.solve_transposed((sigma + kappa) * w1 - h);
      if (k == 0 || !best.allFinite()) return false;
      if (best.minCoeff() >= 0) {
        for (Index j = 0; j < k; ++j) members_[j].weight = best[j];
        slope_ << kappa * w1 - h, -sigma * w2;
        decrease_ = dot(member_errors(data), best) + t_ * dot(slope_, slope_);
        if (track_) add_multiple(track_->d, t_ * (kappa / sigma - level_), track_->free_image);
        level_ = kappa / sigma;
        return std::isfinite(decrease_);
      }
      advance(best - Vector::NullaryExpr(k, [&](Index j) { return members_[j].weight; }), 1);
    }
  }

  /// If the vector depends on the members, moving weight to it leaves s as it is and lowers the
  /// error, so that goes on until a member drops out. Returns false if none would.
  bool enter(const Data& data, Member member, Vector v) {
    while (!(norm(v.tail(n_ + 1 - basis_.chosen())) > dependent * norm(v))) {
      const double moved = advance(-basis_.solve_transposed(v.head(basis_.chosen())), infinity);
      if (!(moved < infinity)) return false;
      basis_.carry(v);
      member.weight += moved;
    }

    const Index k = basis_.chosen();
    h_[k] = data.error(member) / t_ - dot(v.head(k), h_.head(k));
    h_[k] /= basis_.append(std::move(v));
    track_column(k, 1);
    members_.push_back(member);
    return true;
  }

  /// Returns false if d is good enough.
  bool improve(const Data& data, const Vector& d) {
    Vector values = -data.errors;
    sweeps().add_dots(as_columns(data.cuts.slopes()), d.data(), values.data());
    leave_out_members(values);
    if (std::ranges::count_if(as_span(values), [&](double value) { return is_violated(value); }) <
        several_cuts)
      return enter_violated(data, d, values);

    const std::vector<Index> shortlist = highest(values);
    begin_track(d);
    const bool entered = enter_violated(data, d, values);
    for (int pivots = 1; entered && pivots < most_pivots && optimize(data) && may_pivot();
         ++pivots) {
      if (enter_from_batch(data)) continue;
      values.setConstant(-infinity);
      for (const Index slot : shortlist)
        values[slot] = dot(data.cuts.slopes().col(slot), track_->d) - data.errors[slot];
      leave_out_members(values);
      if (!enter_violated(data, track_->d, values)) break;
    }
    track_.reset();
    return entered;
  }

  void leave_out_members(Vector& values) const {
    for (const Member& member : members_) {
      if (member.is_cut()) values[member.index] = -infinity;
    }
  }

  static std::vector<Index> highest(const Vector& values) {
    std::vector<Index> slots(values.size());
    std::iota(slots.begin(), slots.end(), 0);
    std::erase_if(slots, [&](Index slot) { return !std::isfinite(values[slot]); });
    const Index count =
        std::min(std::ssize(slots), std::max(shortest_list, values.size() / shortlist_divisor));
    std::ranges::nth_element(slots, slots.begin() + count, std::greater(),
                             [&](Index slot) { return std::pair(values[slot], slot); });
    slots.resize(count);
    return slots;
  }

  /// Takes in the cut with the highest of these values at d, or else the bounds that d crosses.
  bool enter_violated(const Data& data, const Vector& d, const Vector& values) {
    Vector beyond = d - data.steps.clip(d);
    for (const Member& member : members_) {
      if (!member.is_cut()) beyond[member.index] = 0;
    }
    Member cut;
    const double value = values.maxCoeff(&cut.index);
    if (!beyond.isZero(0) && enter_bounds(data, beyond, value + decrease_)) return true;
    return is_violated(value) && enter(data, cut, coordinates(data, cut));
  }

  bool enter_bounds(const Data& data, const Vector& beyond, double cut_excess) {
    const Aggregate active = aggregate();
    std::vector<std::pair<double, Index>> crossed;
    double total = 0;
    for (Index j = 0; j < n_; ++j) {
      if (beyond[j] == 0) continue;
      double steepness = 0;
      for (const Index slot : active.slots)
        steepness = std::max(steepness, std::abs(data.cuts.slopes()(j, slot)));
      crossed.emplace_back(steepness * std::abs(beyond[j]), j);
      total += crossed.back().first;
    }
    if (total <= bound_tolerance * decrease_ || total < cut_excess) return false;
    std::ranges::sort(crossed, std::greater());
    for (const auto& [cost, j] : crossed) {
      if (cost >= batch_share * crossed[0].first) batch_.push_back({j, beyond[j]});
    }
    std::ranges::reverse(batch_);
    return enter_from_batch(data);
  }

  // A bound's coordinates are a row of J, so it costs little to see whether it is still crossed.
  bool enter_from_batch(const Data& data) {
    while (!batch_.empty()) {
      const auto [j, beyond] = batch_.back();
      batch_.pop_back();
      const Member bound{j, beyond > 0 ? 1 : -1};
      Vector v = coordinates(data, bound);
      if (-t_ * dot(v, slope_) - data.error(bound) < batch_share * std::abs(beyond)) continue;
      if (enter(data, bound, std::move(v))) return true;
    }
    return false;
  }

  [[nodiscard]] Aggregate aggregate() const {
    std::vector<Index> slots;
    std::vector<double> weights;
    for (const Member& member : members_) {
      if (!member.is_cut()) continue;
      slots.push_back(member.index);
      weights.push_back(member.weight);
    }
    return Aggregate::of(slots, as_vector(weights));
  }

  Index n_;
  Monitor& monitor_;
  AlignedBasis basis_;
  double t_ = 0;  // 0 until the first reset.
  std::vector<Member> members_;
  std::vector<Crossing> batch_;  // The next to enter is the last.
  Vector slope_;                 // s in J's coordinates.
  Index rounds_ = 0;
  // Within a round.
  double decrease_ = 0;
  Vector h_;
  double level_ = 0;  // κ/σ.
  std::optional<Track> track_;
};

}  // namespace

std::unique_ptr<ProximalSubproblem> make_dilated_subproblem(Index n, Monitor& monitor) {
  return std::make_unique<DilatedSubproblem>(n, monitor);
}

}  // namespace ravine
