#include "problems.hpp"

using namespace problems;
using namespace ravine;

TEST_CASE("each method solves Polyakova's two pieces") {
  const Eigen::Matrix2d first = Eigen::Matrix2d::Identity();
  const Eigen::Matrix2d second = Eigen::Vector2d(4, 6).asDiagonal();
  const Eigen::Matrix2d b{{0, 0}, {-3, -4}};
  const MaxOfQuadratics f({first, second}, b, std::vector{0.0, 2.5});
  for (const Method& method :
       std::vector<Method>{Auto{}, DualNewton{}, TwoPieces{}, Planar{}, ConstantStep{}}) {
    CAPTURE(name(method));
    const Result result = minimize(f, {.method = method});
    CHECK(result.status == Status::optimal);
    CHECK(result.fun == near(0.25, 1e-7));
    CHECK(result.weights[0] == near(2.0 / 3, 1e-3));
  }
  CHECK(minimize(f, {.method = RAlgorithm{}}).fun == near(0.25, 1e-7));
  CHECK(certify(f, std::vector{0.5, 0.5}).optimal);
  CHECK(certify(f, std::vector{0.0, 0.0}).gap == near(2.25, 1e-7));
  const NormalForm form = f.normal_form();
  CHECK(minimize(form.problem()).fun == near(0.25, 1e-7));
}

TEST_CASE("the nearest point of an ellipse to its centre is on the short axis") {
  const Eigen::Matrix2d a = Eigen::Vector2d(2, 8).asDiagonal();
  const Result result = nearest_point({Quadratic(a, {}, -1)});
  CHECK(result.status == Status::optimal);
  CHECK(std::abs(result.x[1]) == near(0.5));
}
