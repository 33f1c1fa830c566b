#include "linalg/factor/hessian_system.hpp"

#include <utility>

#include "linalg/factor/policy.hpp"

namespace ravine {
namespace {

class FactorizedSystem final : public HessianSystem {
 public:
  explicit FactorizedSystem(std::unique_ptr<Factorization> factors)
      : factors_(std::move(factors)) {}

  Matrix whiten(Matrix g) override { return factors_->solve_lower(std::move(g)); }
  [[nodiscard]] Vector unwhiten(const Vector& u) const override { return factors_->solve_upper(u); }
  [[nodiscard]] bool outweighs_products() const override { return factors_->outweighs_products(); }

 private:
  bool prepare() override { return factors_->factorize(weights(), shift()); }

  std::unique_ptr<Factorization> factors_;
};

}  // namespace

bool HessianSystem::set(const Vector& weights, const Vector& shift) {
  if (!definite_ || weights != weights_ || shift != shift_) {
    definite_.reset();
    weights_ = weights;
    shift_ = shift;
    definite_ = prepare();
  }
  return *definite_;
}

std::unique_ptr<HessianSystem> make_hessian_system(const Operators& matrices, Index n,
                                                   Index columns, Team& team, const Poll& poll) {
  auto factors = choose_factorization(matrices, n, columns, poll);
  if (!factors) return make_iterative_system(matrices, team, poll);
  return std::make_unique<FactorizedSystem>(std::move(factors));
}

}  // namespace ravine
