#include <stdexcept>
#include <utility>

#include "kernels/layout.hpp"
#include "linalg/operators/operator.hpp"

namespace ravine {
namespace {

class ProductOperator final : public Operator {
 public:
  ProductOperator(Index n, Product product)
      : Operator(Kind::product, n), product_(std::move(product)) {}

  void multiply(double scale, const Batch& batch, Team& /*team*/) const override {
    const auto n = static_cast<std::size_t>(size());
    for (Index v = 0; v < batch.count; ++v) {
      Eigen::Map<Vector> y(batch.y[v], size());
      y.setZero();
      product_({batch.x[v], n}, {batch.y[v], n});
      y *= scale;
    }
  }

  [[nodiscard]] double entries() const override { return static_cast<double>(size() * size()); }

  void add_to(Matrix& /*sum*/, double /*weight*/) const override {
    throw std::logic_error("a matrix that is known by its products has no entries");
  }

 private:
  Product product_;
};

}  // namespace

std::shared_ptr<const Operator> make_product_operator(Index n, Product product) {
  require_square("A", n, n);
  if (!product) refuse("A's product must be callable, but it is empty.");
  return std::make_shared<ProductOperator>(n, std::move(product));
}

}  // namespace ravine
