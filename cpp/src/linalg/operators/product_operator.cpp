#include <stdexcept>
#include <utility>

#include "kernels/layout.hpp"
#include "linalg/operators/operator.hpp"

namespace ravine {
namespace {

class ProductOperator final : public Operator {
 public:
  ProductOperator(Index n, Field field, LinearMap product, double entries, Origin origin)
      : Operator(Kind::product, n, field),
        product_(std::move(product)),
        entries_(entries),
        origin_(origin) {}

  void multiply(double scale, const Batch& batch, Team& /*team*/) const override {
    for (Index v = 0; v < batch.count; ++v) {
      Eigen::Map<Vector>(batch.y[v], size()) =
          scale * product_(Eigen::Map<const Vector>(batch.x[v], size()));
    }
  }

  [[nodiscard]] Matrix times(double scale, MatrixIn x, Team& /*team*/) const override {
    Matrix image = product_(x);
    image *= scale;
    return image;
  }

  [[nodiscard]] double entries() const override { return entries_; }
  [[nodiscard]] Origin origin() const override {
    return origin_.matrix != nullptr ? origin_ : Operator::origin();
  }

  void add_to(Matrix& /*sum*/, double /*weight*/) const override {
    throw std::logic_error("a matrix that is known by its products has no entries");
  }

 private:
  LinearMap product_;
  double entries_;
  Origin origin_;
};

}  // namespace

std::shared_ptr<const Operator> make_composed_operator(Index n, LinearMap product, double entries,
                                                       Operator::Origin origin, Field field) {
  return std::make_shared<ProductOperator>(n, field, std::move(product), entries, origin);
}

std::shared_ptr<const Operator> make_product_operator(Index n, Field field, Product product,
                                                      Product block_product) {
  require_square("A", n, n);
  if (!product) refuse("A's product must be callable, but it is empty.");
  const auto multiply = [one = std::move(product),
                         many = std::move(block_product)](const Matrix& x) {
    Matrix image = Matrix::Zero(x.rows(), x.cols());
    if (many && x.cols() > 1) {
      many(as_span(x), as_span(image));
      return image;
    }
    const auto rows = static_cast<std::size_t>(x.rows());
    for (Index j = 0; j < x.cols(); ++j) one({x.col(j).data(), rows}, {&image(0, j), rows});
    return image;
  };
  const Index size = static_cast<Index>(field) * n;
  return std::make_shared<ProductOperator>(size, field, multiply,
                                           static_cast<double>(size) * static_cast<double>(n),
                                           Operator::Origin{});
}

}  // namespace ravine
