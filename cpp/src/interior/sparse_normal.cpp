// M = S + UUᵀ, where S is sparse and U has the few forms that would fill it. With S = LLᵀ and
// V = L⁻¹U, the formula of Sherman, Morrison and Woodbury gives
//
//     M⁻¹ = L⁻ᵀ(I − V(I + VᵀV)⁻¹Vᵀ)L⁻¹.

#include <algorithm>
#include <utility>

#include "base/machine.hpp"
#include "interior/assembly.hpp"
#include "interior/normal_matrix.hpp"
#include "linalg/factor/factorization.hpp"

namespace ravine::interior {
namespace {

class SparseNormal final : public NormalMatrix {
 public:
  SparseNormal(const Model& model, Poll poll)
      : model_(model),
        poll_(std::move(poll)),
        size_(model.size() + std::ssize(model.cones)),
        s_(size_) {}

  /// Returns whether a factorisation is affordable.
  bool analyse(double operations) {
    constexpr double operations_per_pair = 20;  // A scattered addition, beside BLAS's.
    const auto size = static_cast<double>(size_);
    const Index longest = longest_short_form();
    double pairs = 0;
    for (Index form = 0; form < std::ssize(model_.level_of); ++form) {
      const bool is_short = form < model_.first_curve() && model_.forms->length(form) <= longest;
      (is_short ? short_forms_ : long_forms_).push_back(form);
      if (is_short) pairs += square(static_cast<double>(model_.forms->length(form) + 1));
    }
    const auto border = static_cast<double>(long_forms_.size());
    operations -= operations_per_pair * pairs + border * border * (size + border / 3) / 4;
    const double entries = std::min(pairs, size * size);
    if (operations < 0 || entries > 1e9 ||
        !fits_in_memory(32 * entries + 16 * border * (size + border))) {
      return false;
    }
    gather_short_forms();
    find_pattern();
    factor_ =
        make_sparse_cholesky({&s_}, size_, operations, poll_, {.factorizations = usual_iterations});
    return factor_ != nullptr;
  }

  bool factorize(const NormalTerms& terms) override {
    // The formula loses as many digits as UUᵀ outweighs S, which this share of it limits.
    constexpr double border_share = 1e-12;
    Vector extra = Vector::Ones(size_);
    extra.head(model_.size()) = terms.diagonal;
    const Vector diagonal = assemble(terms) + extra;
    v_.resize(size_, std::ssize(long_forms_));

    for (Index k = 0; k < v_.cols(); ++k) {
      terms.write_root(model_, long_forms_[k], v_.col(k));
      extra += border_share * v_.col(k).cwiseAbs2();
    }
    extra = ((diagonal + extra).array() > 0).select(extra, 1);
    const bool definite = with_least_shift(4 * epsilon, [&](double shift) {
      return factor_->factorize(Vector::Ones(1), extra + shift * diagonal);
    });
    if (!definite || v_.cols() == 0) return definite;

    v_ = factor_->solve_lower(std::move(v_));
    Matrix inner = Matrix::Identity(v_.cols(), v_.cols());
    constexpr Index band = 1024;
    for (Index first = 0; first < size_; first += band) {
      add_gram(1, v_.middleRows(first, std::min(band, size_ - first)), GramOf::columns, inner);
      poll_();
    }
    return with_least_shift(epsilon, [&](double shift) {
      inner_ = inner;
      inner_.diagonal() *= 1 + shift;
      return cholesky(inner_, poll_);
    });
  }

  [[nodiscard]] Vector solve(const Vector& b) const override {
    Matrix u = Matrix::Zero(size_, 1);
    u.topRows(b.size()) = b;
    if (v_.cols() == 0) return factor_->solve(std::move(u)).topRows(b.size());
    u = factor_->solve_lower(std::move(u));
    u -= times(v_, divide(inner_, transpose_divide(inner_, transpose_times(v_, u))));
    return factor_->solve_upper(std::move(u)).topRows(b.size());
  }

  [[nodiscard]] bool outweighs_solves() const override {
    const Factorization::Cost cost = factor_->cost();
    return cost.factorize > 20 * cost.solve || long_forms_.size() > 200;
  }

 private:
  /// A form is long if it would add more entries to S than a few columns of U have. If only a few
  /// are of any length, as in a transport problem, those are long too: together they fill the
  /// factor.
  [[nodiscard]] Index longest_short_form() const {
    constexpr Index brief = 12;
    constexpr double few_entries = 2e7;  // Of U.
    constexpr Index few_forms = 1000;
    Index count = 0;
    for (Index form = 0; form < model_.first_curve(); ++form) {
      count += model_.forms->length(form) > brief ? 1 : 0;
    }
    const auto size = static_cast<double>(size_);
    const bool few =
        count <= std::min(few_forms, size_ / 4) && static_cast<double>(count) * size <= few_entries;
    return few ? brief : static_cast<Index>(2 * std::sqrt(size));
  }

  /// As rows in z. A level's entry is the last of its row.
  void gather_short_forms() {
    rows_.resize(std::ssize(short_forms_), size_);
    for (Index i = 0; i < rows_.rows(); ++i) {
      const Index form = short_forms_[i];
      rows_.startVec(i);
      model_.forms->for_entries(form,
                                [&](Index j, double entry) { rows_.insertBack(i, j) = entry; });
      if (model_.level_of[form] >= 0) rows_.insertBack(i, model_.level_of[form]) = 0;
    }
    rows_.finalize();
    columns_ = rows_.transpose();
  }

  /// Calls visit(j, part) for the parts of row i of S.
  void for_parts(Index i, const Vector& form_weights, const Vector& square_weights,
                 const auto& visit) const {
    for (SparseRows::InnerIterator form(columns_, i); form; ++form) {
      const double weight = form_weights[form.index()] * form.value();
      for (SparseRows::InnerIterator entry(rows_, form.index()); entry; ++entry) {
        visit(entry.index(), weight * entry.value());
      }
    }
    for (Index k = 0; i < model_.variables() && k < square_weights.size(); ++k) {
      const double weight = square_weights[k] * model_.units[i];
      for_row(model_.squares[k].entries(), i,
              [&](Index j, double entry) { visit(j, weight * entry * model_.units[j]); });
    }
    constexpr Index between_polls = 1024;
    if (i % between_polls == 0) poll_();
  }

  void find_pattern() {
    const Vector forms = Vector::Zero(rows_.rows());
    const Vector squares = Vector::Zero(std::ssize(model_.squares));
    std::vector<Index> seen_in(size_, -1);
    std::vector<Index> pattern;
    for (Index i = 0; i < size_; ++i) {
      pattern.clear();
      for_parts(i, forms, squares, [&](Index j, double) {
        if (std::exchange(seen_in[j], i) != i) pattern.push_back(j);
      });
      std::ranges::sort(pattern);
      s_.matrix.startVec(i);
      for (const Index j : pattern) s_.matrix.insertBack(i, j) = 0;
    }
    s_.matrix.finalize();
  }

  /// Fills S, and returns its diagonal.
  Vector assemble(const NormalTerms& terms) {
    Vector weights(rows_.rows());
    for (Index i = 0; i < rows_.rows(); ++i) {
      const Index form = short_forms_[i];
      weights[i] = terms.forms[form];
      if (model_.level_of[form] >= 0)
        rows_.valuePtr()[rows_.outerIndexPtr()[i + 1] - 1] = terms.tilts[form];
    }
    for (Index level = model_.variables(); level < size_; ++level) {
      for (SparseRows::InnerIterator form(columns_, level); form; ++form) {
        form.valueRef() = terms.tilts[short_forms_[form.index()]];
      }
    }
    Vector diagonal(size_);
    Vector row = Vector::Zero(size_);
    for (Index i = 0; i < size_; ++i) {
      for_parts(i, weights, terms.squares, [&](Index j, double part) { row[j] += part; });
      diagonal[i] = row[i];
      for (SparseRows::InnerIterator entry(s_.matrix, i); entry; ++entry) {
        entry.valueRef() = std::exchange(row[entry.index()], 0);
      }
    }
    return diagonal;
  }

  const Model& model_;
  Poll poll_;
  Index size_;
  std::vector<Index> short_forms_;
  std::vector<Index> long_forms_;
  SparseRows rows_;     // The short forms,
  SparseRows columns_;  // and their transpose.
  Assembly s_;
  std::unique_ptr<Factorization> factor_;
  Matrix v_;
  Matrix inner_;  // The factor of I + VᵀV.
};

}  // namespace

std::unique_ptr<NormalMatrix> make_sparse_normal(const Model& model, double operations, Poll poll) {
  auto matrix = std::make_unique<SparseNormal>(model, std::move(poll));
  if (!matrix->analyse(operations)) return nullptr;
  return matrix;
}

}  // namespace ravine::interior
