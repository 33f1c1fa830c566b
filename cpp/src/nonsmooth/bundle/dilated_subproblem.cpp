// The dual, by an active-set method that begins from the last active set. A cut is the vector
// (gᵢ, 1) a fence (gᵢ, 0) and a bound (±uⱼ, 0), in the metric JJᵀ = diag(BBᵀ, σ²). The last entry
// adds a constant to the objective, since the cuts' weights add up to 1, and makes cuts independent
// when they are affinely so. σ follows the length of the Bᵀgᵢ, so that neither part drowns the
// other.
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

#include "nonsmooth/bundle/freed_variables.hpp"
#include "nonsmooth/bundle/subproblem.hpp"
#include "qp/aligned_basis.hpp"

namespace ravine {
namespace {

/// A step need not be exact. Cuts may lie above its model by this share of the predicted decrease.
constexpr double cut_tolerance = 0.1;
/// It may cross a fence by this share of the way to it.
constexpr double fence_tolerance = 0.05;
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

/// An active cut or fence by its slot, or an active bound by its place among the freed variables.
struct Member {
  Index index = 0;
  int side = 0;  ///< −1 for a lower bound, 1 for an upper one, and otherwise 0.
  double weight = 0;
  bool fence = false;

  [[nodiscard]] bool is_bound() const { return side != 0; }
  [[nodiscard]] bool is_cut() const { return side == 0 && !fence; }
};

/// A bound that a step has crossed, and by how much.
struct Crossing {
  Index variable = 0;
  double beyond = 0;
};

class DilatedSubproblem final : public ProximalSubproblem {
 public:
  DilatedSubproblem(Index n, Index most_freed, Monitor& monitor)
      : all_(n), most_freed_(most_freed), monitor_(monitor), freed_(n), basis_(monitor.team()) {}

  [[nodiscard]] Index size() const override { return n_; }
  [[nodiscard]] bool outgrown() const override { return outgrown_; }

  void reset(double root) override {
    freed_.clear();
    set_size(0, root);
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
    latest_ *= root;
    first_root_ *= root;
    t_ /= root * root;
  }

  ProximalStep solve(const Cuts& cuts, const Vector& errors, Index latest,
                     const Box& steps) override {
    if (std::ranges::none_of(members_, &Member::is_cut) && !begin(cuts, errors, steps)) return {};
    while (true) {
      Box own_steps;
      if (!freed_.whole()) own_steps = {steps.lower(freed_.list()), steps.upper(freed_.list())};
      ProximalStep step = solve_freed({cuts, errors, latest, freed_.whole() ? steps : own_steps});
      const std::vector<Index> wanted = step.aggregate.empty()
                                            ? std::vector<Index>()
                                            : freed_.wanted(cuts, step.aggregate, steps);
      if (!wanted.empty()) {
        if (!free(cuts, wanted)) return {};
        continue;
      }
      if (!freed_.whole() && !step.aggregate.empty()) {
        Vector d = Vector::Zero(all_);
        d(freed_.list()) = step.d;
        step.d = std::move(d);
      }
      return step;
    }
  }

  void adapt(const Vector& g, double /*ratio*/) override {
    latest_ = basis_.coordinates(extended(g(freed_.list()), 0));
    dilate(latest_ - slope_);
  }

  void adapt_to_fence(const Vector& normal) override {
    latest_ = basis_.coordinates(extended(normal(freed_.list()), 0));
    dilate(latest_);
  }

  void forget(Index slot) override {
    freed_.forget(slot);
    const auto found =
        std::ranges::find_if(members_, [&](Member m) { return !m.is_bound() && m.index == slot; });
    if (found != members_.end()) remove(found - members_.begin());
  }

  void checkpoint(Archive& archive) override {
    archive("step", t_);
    if (t_ == 0) return;
    std::vector<Index> variables = freed_.list();
    const bool whole = archive.reading() ? archive.has("B.bordered") : freed_.whole();
    archive.record(whole ? "B.bordered" : "B.freed", [&](Fields& fields) {
      Index count = whole ? all_ : n_;
      if (!whole) fields.count(count, all_);
      variables.resize(count);
      if (whole) std::iota(variables.begin(), variables.end(), 0);
      for (Index k = 0; k < count && !whole; ++k) fields.count(variables[k], all_ - 1);
      if (!whole) fields(first_root_);
      if (fields.reading()) {
        if (fields.words_left() != (count + 1) * (count + 1)) refuse_damaged_state();
        freed_.assign(variables);
        set_size(count, first_root_);
      }
      for (Index j = 0; j <= n_; ++j) fields.numbers(basis_.basis_column(j), n_ + 1);
    });
  }

  void transfer(Fields& fields, Index cuts) override {
    Index count = std::ssize(members_);
    fields.count(count, n_ + 1);
    members_.resize(count);
    basis_.choose(count);
    for (Index j = 0; j < count; ++j) {
      fields(members_[j].side, members_[j].weight, members_[j].fence);
      fields.count(members_[j].index, (members_[j].is_bound() ? n_ : cuts) - 1);
      fields.numbers(basis_.triangle_column(j), count - j);
    }
    count = std::ssize(batch_);
    fields.count(count, n_);
    batch_.resize(count);
    for (Crossing& crossing : batch_) {
      fields.count(crossing.variable, n_ - 1);
      fields(crossing.beyond);
    }
    count = latest_.size() > 0 ? 1 : 0;
    fields.count(count, 1);
    latest_.conservativeResize(count * (n_ + 1));
    fields(slope_, rounds_, cuts_entered_, latest_, outgrown_);
  }

 private:
  struct Data {
    const Cuts& cuts;
    const Vector& errors;
    Index latest;
    const Box& steps;  ///< Of the freed variables.

    [[nodiscard]] double error(const Member& m) const {
      return !m.is_bound() ? errors[m.index]
             : m.side > 0  ? steps.upper[m.index]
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

  /// With B = root·I.
  void set_size(Index n, double root) {
    n_ = n;
    first_root_ = root;
    basis_.reset(extended(Vector::Constant(n, root), 1));
    slope_ = h_ = Vector::Zero(n + 1);
    latest_.resize(0);
  }

  /// Returns false if there is no room for them.
  bool free(const Cuts& cuts, const std::vector<Index>& variables) {
    outgrown_ = n_ + std::ssize(variables) > most_freed_;
    if (outgrown_) return false;
    const bool first = n_ == 0 && members_.empty();
    const double root = n_ > 0 ? basis_.mean_row(n_) : first_root_;
    for (const Index j : variables) {
      freed_.add(cuts, j);
      if (first) continue;
      basis_.insert(root, Vector::NullaryExpr(std::ssize(members_), [&](Index k) {
                      return members_[k].is_bound() ? 0 : cuts.slopes()(j, members_[k].index);
                    }));
    }
    if (first) set_size(freed_.size(), root);
    slope_ = h_ = Vector::Zero((n_ = freed_.size()) + 1);
    latest_.resize(0);
    return true;
  }

  ProximalStep solve_freed(const Data& data) {
    ProximalStep step;
    for (; begin_round(data); monitor_.poll()) {
      if (!batch_.empty()) {
        enter_from_batch(data);
        continue;
      }
      step.d = basis_.image(-t_ * slope_).head(n_);
      step.predicted_decrease = decrease_;
      if (!may_pivot() || !improve(data, step.d)) {
        step.aggregate = aggregate(data.cuts);
        for (const Member& member : members_) {
          if (member.is_bound()) step.d[member.index] = member.side * data.error(member);
        }
        break;
      }
    }
    rounds_ = cuts_entered_ = 0;
    batch_.clear();
    latest_.resize(0);
    return step;
  }

  void dilate(Vector xi) {
    if (const double length = normalize(xi); length > 0 && length < infinity)
      stretch(xi, contraction);
    balance();
  }

  void stretch(const Vector& xi, double factor) {
    basis_.stretch(xi, factor);
    if (latest_.size() > 0) basis_.carry_stretch(latest_);
  }

  static Member member_for(const Cuts& cuts, Index slot) {
    return {.index = slot, .fence = cuts.is_fence(slot)};
  }

  [[nodiscard]] Vector coordinates(const Cuts& cuts, const Member& m) {
    if (m.is_bound()) return m.side * basis_.row(m.index);
    return basis_.coordinates(extended(freed_.slope(cuts, m.index), m.fence ? 0 : 1));
  }

  /// From the cut with the least error alone. Returns false if too many variables would be free.
  bool begin(const Cuts& cuts, const Vector& errors, const Box& steps) {
    members_.clear();
    basis_.release();
    Member first{.weight = 1};
    Vector::NullaryExpr(errors.size(), [&](Index k) {
      return cuts.is_fence(k) ? infinity : errors[k];
    }).minCoeff(&first.index);
    const std::vector<Index> wanted = freed_.wanted(cuts, {{first.index}, {1}}, steps);
    if (!wanted.empty() && !free(cuts, wanted)) return false;
    latest_.resize(0);
    set_sigma(norm(basis_.coordinates(extended(freed_.slope(cuts, first.index), 0))));
    basis_.append(coordinates(cuts, first));
    members_.push_back(first);
    return true;
  }

  void set_sigma(double wanted) {
    constexpr double longest_stretch = 100;  // Beyond this its formula cancels.
    for (bool reached = !std::isnormal(wanted); !reached;) {
      Vector w = basis_.row(n_);
      const double factor = wanted / normalize(w);
      reached =
          !std::isnormal(factor) || (factor <= longest_stretch && factor >= 1 / longest_stretch);
      stretch(w, std::clamp(factor, 1 / longest_stretch, longest_stretch));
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
    if (latest_.size() > 0) basis_.carry(latest_);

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

  /// Where pivots are dear, a step makes only a few, and the next steps go on from there.
  [[nodiscard]] Index most_entries() const {
    constexpr Index fewest = 3;
    constexpr Index work = 200'000;  // In entries of J.

    return std::max(fewest, work / (1 + n_ * n_));
  }

  /// Rounding could make it cycle, and any weights give a valid step.
  bool may_pivot() { return ++rounds_ <= 50 + 2 * n_; }

  // The latest cut is nearly always above the model, and its coordinates show that without d.
  bool begin_round(const Data& data) {
    h_.head(basis_.chosen()) = basis_.solve(member_errors(data) / t_);
    if (!optimize(data)) return false;
    const Member latest = member_for(data.cuts, data.latest);
    const auto is_latest = [&](Member m) { return !m.is_bound() && m.index == latest.index; };
    Vector v = std::exchange(latest_, Vector());
    if (rounds_ > 0 || std::ranges::any_of(members_, is_latest)) return true;
    if (v.size() == 0) {
      v = coordinates(data.cuts, latest);
    } else if (!latest.fence) {
      v += basis_.row(n_);
    }
    if (!is_violated(height(data, latest.index, -t_ * dot(v, slope_)))) return true;
    enter(data, latest, std::move(v));
    return optimize(data);
  }

  /// A cut's value gᵀd − e at a step, given that rise. A fence's is put on the same scale.
  [[nodiscard]] double height(const Data& data, Index slot, double rise) const {
    const double error = data.errors[slot];
    if (!data.cuts.is_fence(slot)) return rise - error;
    const double leeway = fence_tolerance * error + data.cuts.rounding(slot);
    return decrease_ * (cut_tolerance * std::min((rise - error) / leeway, 1 / epsilon) - 1);
  }

  /// Those at d of the cuts in these slots, and −∞ for the others and for the members.
  Vector heights(const Data& data, const std::vector<Index>& slots, const Vector& d) {
    Vector values = Vector::Constant(data.errors.size(), -infinity);
    for (const Index slot : slots) values[slot] = 0;
    for (const Member& member : members_) {
      if (!member.is_bound()) values[member.index] = -infinity;
    }
    for (const Index slot : slots) {
      if (values[slot] < 0) continue;
      const double found = data.errors[slot] < infinity
                               ? height(data, slot, dot(freed_.slope(data.cuts, slot), d))
                               : -infinity;
      values[slot] = std::isnan(found) ? -infinity : found;
    }
    return values;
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
    const bool only_limits = cuts_entered_ >= most_entries() && !data.cuts.has_fences();
    Vector values = heights(data, only_limits ? std::vector<Index>() : data.cuts.slots(), d);
    if (std::ranges::count_if(as_span(values), [&](double value) { return is_violated(value); }) <
        several_cuts)
      return enter_violated(data, d, values);

    const std::vector<Index> shortlist = highest(values);
    begin_track(d);
    const bool entered = enter_violated(data, d, values);
    for (int pivots = 1; entered && pivots < most_pivots && optimize(data) && may_pivot();
         ++pivots) {
      if (enter_from_batch(data)) continue;
      values = heights(data, shortlist, track_->d);
      if (!enter_violated(data, track_->d, values)) break;
    }
    track_.reset();
    return entered;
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
      if (member.is_bound()) beyond[member.index] = 0;
    }
    Index slot = 0;
    const double value = values.maxCoeff(&slot);
    const Member cut = member_for(data.cuts, slot);
    if (!beyond.isZero(0) && enter_bounds(data, beyond, value + decrease_)) return true;
    if (!is_violated(value) || (!cut.fence && cuts_entered_ >= most_entries())) return false;
    ++cuts_entered_;
    return enter(data, cut, coordinates(data.cuts, cut));
  }

  bool enter_bounds(const Data& data, const Vector& beyond, double cut_excess) {
    std::vector<std::pair<double, Index>> crossed;
    double total = 0;
    for (Index j = 0; j < n_; ++j) {
      if (beyond[j] == 0) continue;
      double steepness = 0;
      for (const Member& member : members_) {
        if (member.is_bound()) continue;
        const double entry = std::abs(freed_.slope(data.cuts, member.index)[j]);
        steepness = std::max(steepness, member.fence ? member.weight * entry : entry);
      }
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
      Vector v = coordinates(data.cuts, bound);
      if (-t_ * dot(v, slope_) - data.error(bound) < batch_share * std::abs(beyond)) continue;
      if (enter(data, bound, std::move(v))) return true;
    }
    return false;
  }

  [[nodiscard]] Aggregate aggregate(const Cuts& cuts) const {
    std::vector<Index> slots;
    std::vector<double> weights;
    for (const Member& member : members_) {
      if (member.is_bound()) continue;
      slots.push_back(member.index);
      weights.push_back(member.weight);
    }
    return cuts.aggregate(slots, as_vector(weights));
  }

  Index all_;
  Index most_freed_;
  Monitor& monitor_;
  FreedVariables freed_;
  Index n_ = 0;            // Their number.
  double first_root_ = 1;  // B's diagonal, until a variable is freed.
  bool outgrown_ = false;

  AlignedBasis basis_;
  double t_ = 0;  // 0 until the first reset.
  std::vector<Member> members_;
  std::vector<Crossing> batch_;  // The next to enter is the last.
  Vector slope_;                 // s in J's coordinates.
  Vector latest_;  // The coordinates of the newest slope, if a dilation has found them.
  Index cuts_entered_ = 0;
  Index rounds_ = 0;
  // Within a round.
  double decrease_ = 0;
  Vector h_;
  double level_ = 0;  // κ/σ.
  std::optional<Track> track_;
};

}  // namespace

std::unique_ptr<ProximalSubproblem> make_dilated_subproblem(Index n, Index most_freed,
                                                            Monitor& monitor) {
  return std::make_unique<DilatedSubproblem>(n, most_freed, monitor);
}

}  // namespace ravine
