#pragma once

// The one shape in which the method sees every problem. Its variables are z = (x̃, t): the user's x
// in other units, and a level t for each maximum in the objective. It minimises
//
//     q₀(x̃) + costsᵀt + Σᵢ max { y·rᵢ − ½·softnessᵢ·y² : loᵢ ≤ y ≤ hiᵢ },
//
// where row i has the residual rᵢ = (a form at x̃) − bᵢ + tiltᵢ·(that form's level). A form is
// linear, or is one of the convex quadratics q₁, q₂, …, which are called curves.
//
//     |r|      lo, hi = −1, 1         r ≤ 0    lo, hi = 0, ∞         r = 0    lo, hi = −∞, ∞
//     ½r²      as r = 0, with softness 1
//
// Two rows share a form where it is limited on both sides. The best y are the multipliers.

#include <cstdint>
#include <memory>
#include <optional>
#include <vector>

#include "linalg/operators/operator.hpp"
#include "objectives/box.hpp"
#include "programme/forms.hpp"
#include "ravine/least_squares.hpp"
#include "run/monitor.hpp"

namespace ravine::programme {

enum class Role : std::uint8_t {
  loss,   ///< A term of the objective.
  piece,  ///< Keeps a level above one piece of its maximum.
  constraint,
  bound,
};

struct Row {
  Role role;
  Index form;
  double b;
  double lo;
  double hi;
  double softness = 0;
  double tilt = 0;
  bool tiny = false;  ///< Whether its limit, as the user gave it, could be a residue of rounding.

  [[nodiscard]] bool restricts() const { return role == Role::constraint || role == Role::bound; }
  /// Whether y has no limits, and whether they leave it no choice.
  [[nodiscard]] bool unlimited() const { return lo == -infinity && hi == infinity; }
  [[nodiscard]] bool fixed() const { return lo == hi; }
  /// How far a residual is on a side that an infinite slope forbids.
  [[nodiscard]] double violation(double r) const {
    return restricts() && std::isinf(r > 0 ? hi : lo) ? std::abs(r) : 0;
  }
};

/// ½xᵀAx in the user's x, or a fit ½‖Fx − b‖² with A = FᵀF.
struct Square {
  SymmetricMatrix hessian;
  const LeastSquares* fit = nullptr;
  Vector
      ridge{};  ///< What has been added to the diagonal of the user's A to make it convex, if any.

  [[nodiscard]] const Operator& matrix() const { return hessian.internal(); }
  [[nodiscard]] MatrixView entries() const { return view_of(matrix()); }
};

/// One square's part in one of the quadratics.
struct Share {
  Index quadratic;
  Index square;
  double weight;
};

/// The products with the entries' magnitudes at one point. Each takes a pass over all the data.
struct EntrywiseProducts {
  Matrix slopes;   ///< Of the squares,
  Vector heights;  ///< and their values.
  Vector forms;
};

/// The model's functions at one point.
struct Evaluation {
  Vector z;
  Vector residuals{};  ///< Of the rows, without their levels.
  double smooth = 0;   ///< q₀, without its constant.
  Matrix gradients{};  ///< Of q₀, q₁, … in x̃.
  Vector sizes{};      ///< For each of them, the sum of its terms' magnitudes.
  /// Once they are asked for, every copy has them.
  std::shared_ptr<std::optional<EntrywiseProducts>> entrywise =
      std::make_shared<std::optional<EntrywiseProducts>>();
};

/// What the same would be if no products cancelled. Their rounding is in proportion.
struct Magnitudes {
  Vector residuals;  ///< With their levels.
  double smooth = 0;
  Matrix gradients;
};

struct Model {
  std::shared_ptr<const Forms> forms;
  /// For each form, and then for each curve: its level's place in z, or −1.
  std::vector<Index> level_of;
  Vector form_norms;
  /// So many of the first forms have only soft rows, whose weight in Newton's matrix is constant.
  Index steady_forms = 0;
  std::vector<Row> rows;
  /// Whether some rows came from a LinearConstraint.
  bool has_linear_constraints = false;

  std::vector<Square> squares;
  std::vector<Share> shares;
  Matrix linear;  ///< The linear terms of q₀, q₁, …
  double constant = 0;
  Vector costs;

  Vector units;  ///< The user's x is units∘x̃. They are powers of two.
  Box box;       ///< What the rows of Role::bound ask of x̃.
  /// A lower bound that needs no multipliers, as zero is for a norm. It leaves out the constant.
  double floor = -infinity;

  [[nodiscard]] Index variables() const { return linear.rows(); }
  [[nodiscard]] Index size() const { return variables() + costs.size(); }
  [[nodiscard]] Index row_count() const { return std::ssize(rows); }
  [[nodiscard]] Index curves() const { return linear.cols() - 1; }
  /// Which quadratic a row's form is; 0 if it is linear.
  [[nodiscard]] Index curve_of(const Row& row) const {
    return std::max<Index>(0, row.form - first_curve() + 1);
  }
  [[nodiscard]] Index first_curve() const { return std::ssize(level_of) - curves(); }

  /// Counts as one evaluation.
  [[nodiscard]] Evaluation at(Vector z, Monitor& monitor) const;
  [[nodiscard]] Magnitudes magnitudes(const Evaluation& point) const;
  /// Minus a row's residual at the origin.
  [[nodiscard]] double offset(const Row& row) const;
  /// The highest piece of each level, at that level's place in z.
  [[nodiscard]] Vector highest_pieces(const Evaluation& point) const;
  /// The rᵢ, with their levels.
  [[nodiscard]] Vector residuals(const Evaluation& point) const;
  /// The length of each row's gradient in x̃.
  [[nodiscard]] Vector row_norms(const Matrix& gradients) const;

  /// Jv and Jᵀy for the rows' Jacobian J, at the point that has these gradients.
  [[nodiscard]] Vector times(const Matrix& gradients, const Vector& v) const;
  [[nodiscard]] Vector transposed_times(const Matrix& gradients, const Vector& y) const;
  /// The Lagrangian's gradient in z, and the same of magnitudes.
  [[nodiscard]] Vector gradient(const Evaluation& point, const Vector& y) const;
  [[nodiscard]] Vector gradient(const Magnitudes& sizes, const Vector& y) const;

  /// Each square's weight in the Lagrangian.
  [[nodiscard]] Vector square_weights(const Vector& y) const;
  /// What the squares' ridges add to the Lagrangian at z.
  [[nodiscard]] double of_ridges(const Vector& z, const Vector& y) const;
  /// A column for each square: its Hessian in x̃ times the x̃ of v.
  [[nodiscard]] Matrix hessians_times(const Vector& v, Team& team) const;
  /// The same of the Hessians' diagonals.
  [[nodiscard]] Matrix hessian_diagonals() const;
  /// The mean diagonal entry of each quadratic's Hessian.
  [[nodiscard]] Vector curvatures() const;

  /// Positive for each row, and each variable, that has a term in a marked entry of the gradient.
  [[nodiscard]] Vector rows_touching(const Vector& marks, const Evaluation& point) const;
  [[nodiscard]] Vector coupled_to(const Vector& marks, const Vector& y) const;

  /// The same evaluations, but no objective. With a `price`, each violation costs that in its
  /// place.
  [[nodiscard]] Model without_objective(double price) const;

 private:
  /// The sum of y over each form's rows.
  [[nodiscard]] Vector by_form(const Vector& y) const;
  void add_levels(const Vector& z, Vector& to_rows) const;
};

}  // namespace ravine::programme
