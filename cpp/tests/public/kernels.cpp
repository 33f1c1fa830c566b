#include "problems.hpp"

using namespace problems;
using namespace ravine;

TEST_CASE("the single steps agree with their formulas, at awkward sizes") {
  for (const Index n : {2, 7, 9, 33, 65}) {
    const Eigen::MatrixXd q = reflection(n);
    const Eigen::VectorXd x = q.col(0);
    const Eigen::VectorXd y = q.col(1);
    CHECK(vector(kernels::projected_step(x, y, 0.75)).isApprox(0.8 * x - 0.6 * y));
    CHECK(vector(kernels::geodesic_step(x, y, 1)).isApprox(std::cos(1) * x + std::sin(1) * y));

    Eigen::MatrixXd by_columns = q;
    kernels::dilate(by_columns, x, 0.5);
    CHECK(by_columns.isApprox(q - 0.5 * (q * x) * x.transpose()));

    Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor> by_rows = q;
    const Eigen::VectorXd p = 0.8 * y - 0.6 * x;
    kernels::ellipsoidal_update(by_rows, p, x);
    CHECK(by_rows.isApprox(q + (q * (0.25 * x + 0.75 * p)) * x.transpose()));
  }
}
