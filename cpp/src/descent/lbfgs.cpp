// L-BFGS (J. Nocedal). The pairs are differences in the surrounding space and are not carried from
// point to point: the direction that they give is projected instead. Near a minimum the tangent
// spaces agree, so little is lost, and an iteration takes half the work.

#include <cmath>
#include <deque>
#include <ranges>

#include "base/checks.hpp"
#include "descent/descent.hpp"

namespace ravine {
namespace {

class LbfgsStepper final : public Stepper {
 public:
  explicit LbfgsStepper(std::int64_t memory) : memory_(memory) {}

  bool step(Iterate& iterate) override {
    assign(spare_.s, iterate.here().x);
    iterate.poll_if_slow();
    assign(spare_.y, iterate.here().tangent);
    assign(direction_, spare_.y);
    apply_inverse_hessian(direction_, iterate);
    const double length = iterate.aim(direction_, -1);
    const auto step = pairs_.empty() ? iterate.search(0.1, 0.5) : iterate.search(length, 0.9);
    if (!step || !iterate.advance(*step)) return false;
    remember(iterate.here());
    return true;
  }

  void forget() override { pairs_.clear(); }

 private:
  struct Pair {
    Vector s;
    Vector y;
    double sy = 0;
    double yy = 0;
    double share = 0;
  };

  void apply_inverse_hessian(Vector& v, Iterate& iterate) {
    for (Pair& pair : pairs_) {
      iterate.poll_if_slow();
      pair.share = dot(pair.s, v) / pair.sy;
      add_multiple(v, -pair.share, pair.y);
    }
    if (iterate.preconditioner) v = iterate.preconditioned(std::move(v));
    if (!pairs_.empty()) {
      const Pair& last = pairs_.front();
      v *= last.sy /
           (iterate.preconditioner ? dot(last.y, iterate.preconditioned(last.y)) : last.yy);
    }
    for (const Pair& pair : std::views::reverse(pairs_)) {
      iterate.poll_if_slow();
      add_multiple(v, pair.share - dot(pair.y, v) / pair.sy, pair.s);
    }
  }

  void remember(const Position& here) {
    const double ss = combine(1, here.x, -1, spare_.s, spare_.s);
    spare_.yy = combine(1, here.tangent, -1, spare_.y, spare_.y);
    spare_.sy = dot(spare_.s, spare_.y);
    if (!(spare_.sy > 1e-10 * std::sqrt(ss) * std::sqrt(spare_.yy))) return;
    pairs_.push_front(std::move(spare_));
    spare_ = {};
    if (std::ssize(pairs_) > memory_) {
      spare_ = std::move(pairs_.back());
      pairs_.pop_back();
    }
  }

  std::int64_t memory_;
  std::deque<Pair> pairs_;  // The newest first.
  Pair spare_;
  Vector direction_;
};

}  // namespace

void LBFGS::check() const {
  require("memory", memory, "at least 1", [](auto pairs) { return pairs >= 1; });
}

std::unique_ptr<Stepper> LBFGS::stepper(const Units& /*units*/) const {
  return std::make_unique<LbfgsStepper>(memory.value_or(10));
}

}  // namespace ravine
