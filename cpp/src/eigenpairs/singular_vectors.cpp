// The search multiplies by A and then by Aᵀ. It locks the large singular vectors before it seeks
// far smaller ones, and the values come from the SVD of AV. So the condition number is not squared.

#include "eigenpairs/singular_vectors.hpp"

#include <algorithm>
#include <cmath>

#include "base/checks.hpp"
#include "eigenpairs/dominant_search.hpp"
#include "eigenpairs/eigenpairs.hpp"
#include "linalg/dense/bands.hpp"
#include "linalg/dense/orthonormal.hpp"
#include "linalg/factor/policy.hpp"
#include "linalg/operators/block_products.hpp"
#include "objectives/kept_triplets.hpp"
#include "proof/singular_values.hpp"
#include "run/driver.hpp"

namespace ravine {
namespace {

class SingularSearch {
 public:
  SingularSearch(const DesignMatrix& a, Index k, bool leading, Monitor& monitor)
      : a_(a),
        k_(k),
        sign_(leading ? -1 : 1),
        monitor_(monitor),
        poll_(poll_after_start(monitor, a.columns * k)) {
    // An entry of Aᵀy, for a random y, is about as large as its column is long.
    monitor.count_evaluations();
    const Vector lengths = std::sqrt(static_cast<double>(a.rows)) *
                           a.transpose_times(Random(0x5ca1e).direction(a.rows)).cwiseAbs();
    if (!lengths.allFinite()) halt_at_product(monitor);
    factor_ = normalizer(lengths.maxCoeff());
    monitor.units() = {.value = Scale(sign_) / factor_ / factor_};
    test_.emplace(monitor, PublishedTests{.gtol = true});
    check_.emplace((factor_ * lengths).cwiseAbs2(), k, tol(), monitor);
  }

  void decompose() {
    monitor_.set_method(Spectral::name);
    if (!monitor_.proceed()) return;
    const SingularTriplets& triplets = kept_triplets(a_, monitor_);
    const Index n = a_.columns;
    const Index known = triplets.values.size();
    // A wide matrix has null vectors, which the decomposition leaves out.
    const Index null = sign_ < 0 ? std::max<Index>(k_ - known, 0) : std::min(k_, n - known);
    const Matrix others =
        orthonormal_completion(Matrix(n, 0), null, triplets.right, monitor_.random(), poll_);
    RitzPairs pairs{Vector::Zero(k_), Matrix(n, k_), Vector::Zero(k_)};
    const Vector squares = (factor_ * triplets.values).cwiseAbs2();
    if (sign_ < 0) {
      pairs.values.head(k_ - null) = -squares.head(k_ - null);
      pairs.vectors << triplets.right.leftCols(k_ - null), others;
    } else {
      pairs.values.tail(k_ - null) = squares.tail(k_ - null).reverse();
      pairs.vectors << others, triplets.right.rightCols(k_ - null).rowwise().reverse();
    }
    largest_ = std::sqrt(squares[0]);
    conclude(pairs, proof::SingularValueCheck::by_decomposition(pairs, blur()), true);
  }

  void search(std::optional<Index> most_steps) {
    monitor_.set_method(Krylov::name);
    const Index block = a_.stored ? shared_columns : 2;
    Index steps = 0;
    const auto after_step = [&](const DominantSearch::Outlook& outlook) {
      if (monitor_.observed()) {
        set_answer(examine(search_->best_vectors(k_)));
        monitor_.record(monitor_.best_point(), monitor_.best_value(), outlook.residual);
      } else {
        monitor_.record(Vector(), std::nan(""), outlook.residual);
      }
      return !most_steps || ++steps <= *most_steps || !has_time_for_triplets(a_, monitor_);
    };
    search_.emplace(
        DominantSearch::Problem{.block = block,
                                .apply = [&](const Matrix& x) { return gram(x, 3 * k_); },
                                .accuracy = [&](double theta) { return accuracy(theta); },
                                .after_step = after_step},
        Matrix(a_.columns, 0), monitor_);
    while (search_->size() < k_) {
      if (!search_->extend(k_ - search_->size())) return;
    }
    // A block finds only as many copies of a value as it is wide, so a new one looks for more.
    for (bool suspect = may_lack_copies(block); suspect && search_->size() < a_.columns;) {
      const double last = search_->values()[k_ - 1];
      const double least = (1 + tol()) * last + blur() * blur();
      const Index before = (search_->values().array() > least).count();
      if (!search_->extend(k_, least)) return;
      suspect = (search_->values().array() > least).count() > before;
    }
    const RitzPairs pairs = examine(search_->vectors().leftCols(k_));
    const double scale = largest_ * largest_;
    conclude(pairs, proof::SingularValueCheck::by_residuals(pairs, blur()),
             pairs.residuals.maxCoeff() <= std::max(test_->demanded(scale), blur() * largest_));
  }

  /// Gives a run that was halted the best vectors that it has.
  void value_what_is_left() {
    if (monitor_.verdict().status == Status::not_finite ||
        (monitor_.must_return_now() && a_.columns * k_ > huge_start))
      return;
    set_answer(examine(search_ ? search_->best_vectors(k_) : Matrix::Identity(a_.columns, k_)));
  }

  [[nodiscard]] const Findings& findings() const { return findings_; }

 private:
  [[nodiscard]] double tol() const { return test_->tests.tol.value_or(default_tol); }
  [[nodiscard]] double blur() const {
    return monitor_.product_rounding(a_.rows + a_.columns) * largest_;
  }

  /// Each residual is held to tol of the largest value, and nearly that of its own.
  double accuracy(double theta) {
    constexpr double margin = 0.5;    // For the rounding that the recurrence does not see.
    constexpr double loosest = 1e-4;  // Later stages rely on the locked vectors.
    largest_ = std::max(largest_, std::sqrt(std::abs(theta)));
    const double demanded = margin * test_->demanded(largest_ * largest_) / std::abs(theta);
    return std::min({demanded, test_->tests.gtol ? loosest : 10 * tol(), loosest});
  }

  [[nodiscard]] bool may_lack_copies(Index block) const {
    const double unresolved = 1e3 * tol();  // A mix of two vectors that close meets the test.
    const Vector& values = search_->values();
    for (Index j = 0; j + block < k_; ++j) {
      if (values[j] - values[j + block - 1] <= unresolved * values[j]) return true;
    }
    return false;
  }

  Matrix gram(MatrixIn x, std::int64_t reserve) {
    monitor_.count_evaluations(2 * x.cols(), reserve);
    return gram_times(a_, factor_, x, poll_);
  }

  /// The pairs in the span of the orthonormal V, from new products.
  RitzPairs examine(MatrixIn v) {
    monitor_.count_evaluations(k_);
    Matrix image = block_times(a_, factor_, v, poll_);
    if (!std::isfinite(image.sum())) halt_at_product(monitor_);
    if (image.rows() < k_) image.conservativeResizeLike(Matrix::Zero(k_, k_));
    const SingularTriplets small = singular_triplets(std::move(image), poll_);
    largest_ = std::max(largest_, small.values[0]);
    Matrix vectors = times(v, small.right, poll_);
    Vector values = -small.values.cwiseAbs2();
    if (sign_ > 0) {
      vectors.rowwise().reverseInPlace();
      values = -values.reverse().eval();
    }
    Matrix residuals = gram(vectors, 0);
    for (int pass = 0; pass < 2; ++pass)
      subtract_product(residuals, vectors, transpose_times(vectors, residuals, poll_), poll_);
    return {std::move(values), std::move(vectors), residuals.colwise().norm()};
  }

  [[nodiscard]] double reported(const RitzPairs& pairs) const {
    return test_->reported(pairs.residuals.maxCoeff(), largest_ * largest_);
  }

  void set_answer(const RitzPairs& pairs) {
    set_answer(pairs, proof::SingularValueCheck::by_residuals(pairs, blur()));
  }

  void set_answer(const RitzPairs& pairs, const proof::Enclosure& enclosure) {
    monitor_.set_answer(pairs.vectors.reshaped(), pairs.values.sum() / 2);
    monitor_.set_residual(reported(pairs));
    const Vector errors = check_->errors(enclosure);
    findings_.eigenvalues.assign(pairs.values.begin(), pairs.values.end());
    findings_.eigenvalue_errors.assign(errors.begin(), errors.end());
  }

  void conclude(const RitzPairs& pairs, const proof::Enclosure& enclosure, bool met) {
    set_answer(pairs, enclosure);
    monitor_.finish(
        check_->verdict(pairs, enclosure, claim_for_pairs(enclosure, met, reported(pairs))));
    monitor_.record(monitor_.best_point(), monitor_.best_value(), reported(pairs));
  }

  const DesignMatrix& a_;
  Index k_;
  double sign_;
  Monitor& monitor_;
  Poll poll_;
  double factor_ = 1;
  double largest_ = 0;  // A lower bound on the norm.
  // These wait for the first product, which may show that the precision is coarse.
  std::optional<ResidualTest> test_;
  std::optional<proof::SingularValueCheck> check_;
  std::optional<DominantSearch> search_;
  Findings findings_;
};

}  // namespace

bool finds_singular_vectors(const DesignMatrix& a, const Method& method, bool leading) {
  if (a.rows == 0) return false;
  if (std::holds_alternative<Auto>(method))
    return leading || steps_worth_singular_values(a.rows, a.columns, a.entries);
  return std::holds_alternative<Spectral>(method) ||
         (leading && std::holds_alternative<Krylov>(method));
}

Findings singular_vectors(const DesignMatrix& a, Index k, const Method& method, bool leading,
                          Monitor& monitor) {
  constexpr Index steps_per_value = 3;  // Few spectra take less.
  std::optional<Index> worth = 0;       // The steps after which A is decomposed, if ever.
  if (std::holds_alternative<Krylov>(method)) {
    worth.reset();
  } else if (leading && std::holds_alternative<Auto>(method)) {
    worth = steps_worth_singular_values(a.rows, a.columns, a.entries);
  }
  SingularSearch search(a, k, leading, monitor);
  const bool searches =
      leading && !std::holds_alternative<Spectral>(method) &&
      (!worth || *worth > steps_per_value * k || !has_time_for_triplets(a, monitor));
  const bool whole = monitor.catch_halt([&] {
    run_in_turn(
        monitor,
        [&] {
          if (searches) search.search(worth);
        },
        [&] {
          if (worth) search.decompose();
        });
  });
  const auto value = [&] { search.value_what_is_left(); };
  if ((!whole || std::isnan(monitor.best_value())) && !monitor.catch_halt(value))
    monitor.catch_halt(value);
  return search.findings();
}

}  // namespace ravine
