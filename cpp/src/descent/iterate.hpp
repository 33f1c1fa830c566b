#pragma once

#include <cstdint>
#include <optional>

#include "descent/line_search.hpp"
#include "linalg/krylov/lanczos.hpp"
#include "manifolds/manifold.hpp"
#include "run/monitor.hpp"

namespace ravine {

/// A point with its value and gradients.
struct Position {
  Vector x;
  double value = 0;
  Vector gradient;
  Vector tangent;  ///< The gradient's part in the tangent space.
  double gradient_norm = 0;
  double residual = 0;  ///< ‖tangent‖
};

enum class Valley : std::uint8_t { nearest, lowest };

/// An objective on a manifold, at the current point of a descent.
///
/// A step is aim(), any number of at(), and advance(). That is all that a method sees, so it is
/// written once for callables, where at() is an evaluation, and for quadratics, where aim() makes
/// the step's one product and at() is a formula.
class Iterate : public Line {
 public:
  Iterate(Manifold& space, Monitor& run) : manifold(space), monitor(run) {}

  [[nodiscard]] const Position& here() const { return here_; }

  /// The manifold's multiplier at the current point. The methods of the sphere may count on one.
  [[nodiscard]] std::optional<double> multiplier() const {
    return manifold.multiplier(here_.x, here_.gradient);
  }

  /// Turns to the tangent part of `direction`, and returns that part's length.
  double aim(VectorIn direction, double sign = 1);
  [[nodiscard]] double first_slope() const final { return first_slope_; }

  /// A step up to `longest` to the bottom of a valley, searched for from `first` until `flatness`
  /// of the slope is left. For a quadratic it is exact, and the valley is the one asked for.
  virtual std::optional<double> search(double first, double longest, double flatness,
                                       Valley /*valley*/) {
    return wolfe_search(*this, first, longest, flatness);
  }
  std::optional<double> search(double first, double flatness) {
    return search(first, manifold.longest_step(), flatness, Valley::lowest);
  }

  /// Moves along the curve. Returns false, and stays, if f is not finite there.
  bool advance(double step);

  /// Moves to any point of the manifold, with the same result, unless f is above `ceiling` there.
  bool move_to(const Vector& x, double ceiling = infinity);

  /// The curve's velocity: at first the direction aimed at, and after advance() the same carried
  /// to the new point.
  [[nodiscard]] const Vector& heading() const { return heading_; }
  /// The straight distance that the last move covered.
  [[nodiscard]] double stride() const { return stride_; }

  /// f and its gradient at any point of the surrounding space; +∞ if either is not finite.
  virtual double evaluate(const Vector& x, Vector& gradient) = 0;
  /// The Hessian in the surrounding space, times a vector of length near 1.
  virtual void hessian(const Vector& v, Vector& hv) = 0;
  /// The Hessian on the manifold, times a tangent.
  virtual void tangent_hessian(const Vector& v, Vector& hv);
  /// Chooses the step for differences of gradients, by trials along a unit tangent. Returns its
  /// product with tangent_hessian, or an empty vector if no differences are taken.
  virtual Vector tune_differences(const Vector& /*tangent*/) { return {}; }
  /// The relative accuracy of those products.
  [[nodiscard]] virtual double hessian_accuracy() const { return epsilon; }

  /// The size of the gradients met, and their size near the current point.
  [[nodiscard]] virtual double scale() const = 0;
  [[nodiscard]] virtual double local_scale() const { return scale(); }
  /// An estimate of the gradient's Lipschitz constant, from the recent steps.
  [[nodiscard]] double lipschitz() const { return lipschitz_; }
  /// ‖∇f(0)‖, or what stands in for it.
  [[nodiscard]] virtual double gradient_at_origin() const { return here_.gradient_norm; }

  /// Measures the point anew, if what is known of it has come from updates.
  virtual void refresh() {}
  /// After a failed search: distrusts differences of f further. False if that cannot help.
  virtual bool distrust_values() { return false; }
  /// Whether the last evaluation was finite.
  [[nodiscard]] virtual bool finite() const { return true; }

  /// The preconditioner's image of v, between projections on the tangent space. Without one it is
  /// v, and one that turns v round, or has long been of no use, is dropped.
  Vector preconditioned(Vector v);

  /// For between two passes over the vectors, which take a noticeable time if they are long.
  void poll_if_slow() const;

  Manifold& manifold;
  Monitor& monitor;
  Multiply preconditioner;  ///< It may be empty.

 protected:
  virtual void prepare() {}
  /// Fills in next_ and velocity_ for that step, but for what complete() adds.
  virtual bool reach(double step) = 0;
  /// The same for a point that is in next_ already.
  virtual bool measure();
  /// Called with each point that is reached.
  virtual void arrive() {}

  /// The gradient's rate of change from here_ to next_, or nothing if that would be mostly
  /// rounding. It is kept for the move to next_.
  std::optional<double> secant();
  /// Adds the tangent and the norms to a position.
  void complete(Position& position) const;

  Position here_;
  Position next_;
  Vector velocity_;

 private:
  void take_next();

  Vector heading_;
  Vector difference_;
  double first_slope_ = 0;
  double stride_ = infinity;
  std::optional<double> next_distance_;  // These two are known once secant() has been called.
  std::optional<double> next_rate_;
  double lipschitz_ = 0;
  Index preconditionings_ = 0;
};

}  // namespace ravine
