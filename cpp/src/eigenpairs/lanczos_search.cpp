#include "eigenpairs/lanczos_search.hpp"

#include <algorithm>
#include <cmath>

#include "base/checks.hpp"
#include "base/machine.hpp"
#include "linalg/factor/policy.hpp"
#include "linalg/operators/sparse_rows.hpp"

namespace ravine {
namespace {

/// The degree at which a polynomial's products take several times as long as the orthogonalisation.
Index most_degree(const Eigenproblem& problem) {
  const Operator& a = problem.quadratic.matrix();
  const double per_row = 5 + a.entries() / static_cast<double>(a.size());
  return static_cast<Index>(std::min(100 * static_cast<double>(problem.k + 3) / per_row, 99.0));
}

}  // namespace

LanczosSearch::LanczosSearch(Eigenproblem& problem, ShiftInvert& inverse,
                             std::optional<std::int64_t> max_basis, bool cheapest)
    : problem_(problem),
      inverse_(inverse),
      max_basis_(max_basis),
      cheapest_(cheapest),
      transform_(make_polynomial(problem, most_degree(problem))) {
  problem.monitor.set_method(Krylov::name);
}

void LanczosSearch::invert() {
  problem_.monitor.set_method(Cholesky::name);
  inverse_.find_shift(false, false);
  transform_ = make_inverse(inverse_);
}

// A wider block takes more products, but where its vectors share a pass over a sparse matrix or a
// factor, they are nearly free. Four cover the eigenvalues that a plane or solid symmetry repeats.
void LanczosSearch::plan(const Matrix& locked, Index wanted) {
  const Index n = locked.rows();
  const Operator::Kind kind = problem_.quadratic.matrix().origin().matrix->kind();
  const Index widest = kind != Operator::Kind::sparse ? 2 : wanted < 24 ? 4 : 8;
  block_ = std::min(wanted, problem_.copies * widest);
  const Index least = wanted + 3 * block_ + 1;
  const Index usual = std::min(3 * wanted + 12 * block_ + 10, Lanczos::default_capacity(n));
  capacity_ = std::max<Index>(least, max_basis_.value_or(std::max(usual, 2 * wanted)));
  if (const Index room = n - locked.cols(); capacity_ >= room - block_) block_ = capacity_ = room;
  reserve_ = std::min(n, locked.cols() + wanted + block_);
  require_memory(8.0 * static_cast<double>(n) * static_cast<double>(capacity_ + 5 * reserve_),
                 text("The basis for n = ", n, " and k = ", problem_.k),
                 "Ask for fewer eigenpairs.");
  process_.emplace(locked, block_, capacity_, problem_.monitor.random(), problem_.poll);
}

/// A block of random combinations of the vectors.
Matrix LanczosSearch::mix(MatrixIn vectors) {
  const Index count = std::min(keeps_pairs() ? block_ / 2 : block_, vectors.cols());
  if (count == vectors.cols()) return vectors;
  return times(vectors, random_frame(vectors.cols(), count, problem_.monitor.random(), [] {}));
}

// If a complex problem's first block is made of pairs, so are the others, as far as rounding lets
// them be. They then take half the products.
bool LanczosSearch::keeps_pairs() const {
  return problem_.quadratic.matrix().field() == Field::complex && block_ % 2 == 0;
}

void LanczosSearch::start(Matrix seeds) {
  spectrum_ = {};
  steps_ = next_review_ = 0;
  if (keeps_pairs()) {
    seeds = problem_.with_copies(completed_frame(std::move(seeds), block_ / 2, problem_.turn,
                                                 problem_.monitor.random(), problem_.poll));
  }
  process_->start(std::move(seeds));
}

std::optional<RitzPairs> LanczosSearch::find(const Matrix& locked, Index wanted, MatrixIn guesses,
                                             double level) {
  Monitor& monitor = problem_.monitor;
  plan(locked, wanted);
  spectrum_ = {};
  Decision decision = Decision::go_on;
  std::optional<RitzPairs> found;
  const bool whole = monitor.catch_halt([&] {
    start(mix(guesses));
    while (decision != Decision::finish && decision != Decision::give_up) {
      if (!monitor.proceed()) throw Halt();
      step();
      decision = process_->size() < wanted ? Decision::go_on : review(wanted, level);
      if (decision == Decision::finish) break;
      if (monitor.observed()) {
        const RitzPairs shown = assemble(locked, wanted);
        problem_.offer(shown);
        problem_.record(shown);
      } else {
        monitor.record(Vector(), std::nan(""),
                       problem_.test.reported(residual_, problem_.quadratic.norm()));
      }
      if (decision == Decision::start_anew) {
        start(process_->combinations(mix(spectrum_.vectors.leftCols(std::max(count_, block_)))));
      } else if (decision == Decision::go_on && process_->full()) {
        const Index kept =
            std::min(count_ + block_ + (capacity_ - count_) / 4, process_->size() - block_);
        process_->restart(std::exchange(spectrum_, {}), kept - kept % problem_.copies);
      }
    }
    if (decision == Decision::finish) found = assemble(locked, count_);
  });
  if (!whole) {
    const auto offer = [&] {
      problem_.offer(assemble(locked, std::max<Index>(problem_.k - locked.cols(), 0)));
    };
    // A huge start is not worth the wait, if it is hardly more than random.
    const bool hopeless = process_->size() < wanted && locked.rows() * problem_.k > huge_start;
    if (!(hopeless && monitor.must_return_now()) && !monitor.catch_halt(offer)) offer();
    throw Halt();
  }
  process_.reset();
  return found;
}

void LanczosSearch::step() {
  Matrix image = keeps_pairs() && process_->mend_pairs()
                     ? problem_.with_copies(transform_->apply(unpaired(process_->next()), reserve_))
                     : transform_->apply(process_->next(), reserve_);
  if (!std::isfinite(image.sum())) problem_.quadratic.halt_not_finite();
  process_->advance(std::move(image));
  spectrum_ = {};
  ++steps_;
  passes_ += transform_->degree();
}

double LanczosSearch::eigenvalue(Index j) const {
  return transform_->eigenvalue(spectrum_.values[std::min(j, spectrum_.values.size() - 1)]);
}

// A count of the eigenvalues is surest in a gap, so the last cluster is taken whole if it is small.
Index LanczosSearch::through_cluster(Index count) const {
  constexpr double clear_gap = 1e-4;  // Relative. The residuals' squares are far below that.
  for (Index end = count; end < std::min(count + block_, process_->size()); ++end) {
    if (spectrum_.values[end] > (1 - clear_gap) * spectrum_.values[end - 1]) return end;
  }
  return count;
}

/// The largest ratio of a residual to its target.
double LanczosSearch::excess(const Vector& residuals) const {
  constexpr double margin = 0.5;  // For the rounding that the recurrence does not see.
  // The value's error is the square of a relative residual, over a relative gap that may be 1e-3.
  const double relative = std::min(100 * problem_.tol(), std::sqrt(1e-3 * problem_.tol()));
  double worst = 0;
  for (Index j = 0; j < residuals.size(); ++j) {
    const double theta = spectrum_.values[j];
    double goal = margin * problem_.target(eigenvalue(j)) / transform_->residual_factor(theta);
    // An inverse resolves eigenvalues that A's own rounding hides, so it is held to their size.
    if (inverted()) goal = std::min(goal, relative * std::abs(theta));
    const double size = transform_->degree() == 1 ? problem_.quadratic.norm() : std::abs(theta);
    worst = std::max(worst, residuals[j] / std::max({goal, epsilon * size, 1e-300}));
  }
  return worst;
}

// Chebyshev's bound for eight digits, with the mean gap across a block.
double LanczosSearch::remaining_products(const Outlook& outlook) {
  const auto blocks = static_cast<double>(count_) / static_cast<double>(block_);
  const double gap = (outlook.beyond - outlook.first) / (blocks + 1);
  double needed = 9 * (1 + blocks / 4) * std::sqrt((outlook.highest - outlook.first) / gap);
  // Until the lowest pair has settled, that gap shows only how far the search has come. A smooth
  // mode takes enough passes to cross the graph and come back.
  const Operator& stored = *problem_.quadratic.matrix().origin().matrix;
  if (outlook.error > gap / 4 && stored.kind() == Operator::Kind::sparse) {
    if (!depth_) depth_ = graph_extent(stored.compressed()).depth;
    needed = std::max(needed, 2 * static_cast<double>(*depth_));
  }
  const auto passes = static_cast<double>(passes_);
  const Operator::Kind kind = problem_.quadratic.matrix().kind();
  // Times the passes so far. A cluster would forecast no end, and the mean gap of a dense matrix,
  // which has no graph to go by, forecasts several times too many.
  const double furthest = kind == Operator::Kind::dense ? 2 : 30;
  const double per_vector =
      kind == Operator::Kind::dense ? 0.25 / static_cast<double>(problem_.copies) : 0.5;
  const double per_pass = kind != Operator::Kind::sparse ? per_vector * static_cast<double>(block_)
                          : block_ > 1                   ? 2.5
                                                         : 0.8;
  return per_pass * std::max(std::min(furthest * passes, needed - passes), passes / 2);
}

LanczosSearch::Decision LanczosSearch::review(Index wanted, double level) {
  UnitQuadratic& quadratic = problem_.quadratic;
  const Index size = process_->size();
  if (steps_ < next_review_ && !process_->full()) return Decision::go_on;

  spectrum_ = process_->spectrum();
  if (transform_->degree() == 1) {
    const double top = spectrum_.values[size - 1];
    quadratic.raise_norm(std::max(top, -spectrum_.values[0]));
    highest_ = std::max(highest_, top + process_->residuals(spectrum_.vectors.rightCols(1))[0]);
  }
  count_ = 1;
  while (count_ < wanted && eigenvalue(count_) < level) ++count_;
  if (inverted()) count_ = through_cluster(count_);
  next_value_ = count_ < size ? eigenvalue(count_) : infinity;
  const Vector residuals = process_->residuals(spectrum_.vectors.leftCols(count_));
  residual_ =
      std::min(residuals[count_ - 1] * transform_->residual_factor(spectrum_.values[count_ - 1]),
               quadratic.norm());
  const double distance = excess(residuals);
  if (distance <= 1 || capacity_ == block_) return Decision::finish;
  if (size < count_ + block_) return Decision::go_on;
  // For short vectors the small problem costs more than a step, so it is solved less often.
  constexpr Index rows_per_column = 400;  // At which it costs a quarter as much.
  next_review_ = std::min(steps_ + 1 + rows_per_column * size / quadratic.size(),
                          next_check(steps_, distance));

  const Outlook outlook{eigenvalue(0),
                        eigenvalue(count_ - 1),
                        eigenvalue(count_ + block_ - 1),
                        std::min(highest_, quadratic.ceiling()),
                        2 * residuals[0] * transform_->residual_factor(spectrum_.values[0]),
                        steps_};
  if (cheapest_ && !inverted()) {
    if (inverse_.pays(remaining_products(outlook), problem_.k)) {
      invert();
      return Decision::start_anew;
    }
    const auto worth_decomposing = products_worth_a_decomposition(quadratic.matrix());
    if (worth_decomposing && passes_ * block_ > *worth_decomposing &&
        quadratic.has_time_to_decompose())
      return Decision::give_up;
  }
  // A new start throws the basis away, so the Ritz values must be telling and the goal still far.
  constexpr double far = 1e3;
  const bool informed = size >= 2 * count_ + 5 * block_ || process_->full();
  return informed && distance > far && transform_->sharpen(outlook) ? Decision::start_anew
                                                                    : Decision::go_on;
}

/// With random vectors for any that the basis cannot give.
RitzPairs LanczosSearch::assemble(const Matrix& locked, Index count) {
  const Index known = std::min(count, process_->size());
  Matrix x(locked.rows(), 0);
  if (known > 0) {
    const Spectrum& spectrum =
        spectrum_.values.size() > 0 ? spectrum_ : spectrum_ = process_->spectrum();
    const auto y = spectrum.vectors.leftCols(known);
    const bool purify = inverted() && spectrum.values[known - 1] < 0;
    x = purify ? process_->purified(y, spectrum.values.head(known)) : process_->combinations(y);
  }
  Random random(problem_.monitor.controls().seed + 1);  // Looking on must not change the search.
  x = orthonormal_completion(std::move(x), count, locked, random, problem_.poll);
  x.conservativeResize(Eigen::NoChange, count + locked.cols());
  x.rightCols(locked.cols()) = locked;
  return problem_.examine(std::move(x));
}

}  // namespace ravine
