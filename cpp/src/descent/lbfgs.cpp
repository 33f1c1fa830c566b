// L-BFGS (J. Nocedal). The pairs are differences in the surrounding space and are not carried from
// point to point: the direction that they give is projected instead. Near a minimum the tangent
// spaces agree, so little is lost, and an iteration takes half the work.

#include <cmath>

#include "base/checks.hpp"
#include "descent/descent.hpp"
#include "linalg/secant_pairs.hpp"

namespace ravine {
namespace {

class LbfgsStepper final : public Stepper {
 public:
  explicit LbfgsStepper(std::int64_t memory) : pairs_(memory) {}

  bool step(Iterate& iterate) override {
    assign(s_, iterate.here().x);
    iterate.poll_if_slow();
    assign(y_, iterate.here().tangent);
    assign(direction_, y_);
    apply_inverse_hessian(direction_, iterate);
    const double length = iterate.aim(direction_, -1);
    const auto step = pairs_.empty() ? iterate.search(0.1, 0.5) : iterate.search(length, 0.9);
    if (!step || !iterate.advance(*step)) return false;
    remember(iterate.here());
    return true;
  }

  void forget() override { pairs_.forget(); }

 private:
  void apply_inverse_hessian(Vector& v, Iterate& iterate) {
    shares_.resize(pairs_.size());
    for (Index age = 0; age < pairs_.size(); ++age) {
      const Index k = pairs_.slot(age);
      iterate.poll_if_slow();
      shares_[k] = dot(pairs_.s(k), v) / pairs_.sy(k);
      add_multiple(v, -shares_[k], pairs_.y(k));
    }
    if (iterate.preconditioner) v = iterate.preconditioned(std::move(v));
    if (!pairs_.empty()) {
      const auto y = pairs_.y(pairs_.slot(0));
      v *= pairs_.sy(pairs_.slot(0)) /
           (iterate.preconditioner ? dot(y, iterate.preconditioned(y)) : newest_yy_);
    }
    for (Index age = pairs_.size() - 1; age >= 0; --age) {
      const Index k = pairs_.slot(age);
      iterate.poll_if_slow();
      add_multiple(v, shares_[k] - dot(pairs_.y(k), v) / pairs_.sy(k), pairs_.s(k));
    }
  }

  void remember(const Position& here) {
    const double ss = combine(1, here.x, -1, s_, s_);
    const double yy = combine(1, here.tangent, -1, y_, y_);
    if (pairs_.remember({s_, std::sqrt(ss)}, {y_, std::sqrt(yy)}, dot(s_, y_))) newest_yy_ = yy;
  }

  SecantPairs pairs_;
  double newest_yy_ = 0;
  Vector s_;
  Vector y_;
  Vector shares_;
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
