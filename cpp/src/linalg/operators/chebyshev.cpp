#include "linalg/operators/chebyshev.hpp"

#include <algorithm>
#include <utility>

#include "kernels/buffer.hpp"

namespace ravine {

// Interleaved columns share each pass over A, and each of its multiplications.
Matrix chebyshev_times(const Operator& a, double scale, double shift, Index degree, MatrixIn x,
                       Team& team, const Poll& poll) {
  const CompressedRows rows = a.compressed();
  const Index n = a.size();
  const Index width = x.cols() == 1 ? 1 : sweeps().lanes;
  const int parts = team.parts(12 * a.entries() + static_cast<double>(16 * n * width));
  Buffer<double> storage(2 * n * width);
  Matrix image(n, x.cols());
  for (Index first = 0; first < x.cols(); first += width) {
    const Index count = std::min(width, x.cols() - first);
    double* current = storage.data();
    double* previous = current + n * width;
    std::fill_n(current, 2 * n * width, 0);
    Eigen::Map<Matrix>(current, width, n).topRows(count) = x.middleCols(first, count).transpose();
    for (Index step = 0; step < degree; ++step, std::swap(current, previous)) {
      poll();
      const double twice = step == 0 ? 1 : 2;
      team.run(parts, [&](int part) {
        sweeps().recur(rows, rows.rows * part / parts, rows.rows * (part + 1) / parts,
                       {twice * scale, twice * shift, -1}, width, current, previous);
      });
    }
    image.middleCols(first, count) =
        Eigen::Map<Matrix>(current, width, n).topRows(count).transpose();
  }
  return image;
}

}  // namespace ravine
