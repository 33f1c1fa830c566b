// Cheap steps for Newton's method: one Krylov space, grown from b until the residual is tol·‖b‖.
// The recurrences carry Ax along, so no product goes to anything but that space.

#include <algorithm>
#include <cmath>

#include "linalg/krylov/conjugate_gradients.hpp"
#include "objectives/preconditioner.hpp"
#include "trust_region/global.hpp"
#include "trust_region/single_precision.hpp"

namespace ravine {
namespace {

class TruncatedSearch {
 public:
  explicit TruncatedSearch(Subproblem& problem)
      : problem_(problem),
        quadratic_(problem.quadratic),
        monitor_(problem.monitor),
        size_(quadratic_.b_norm()) {}

  /// T. Steihaug and Ph. Toint's conjugate gradients, for b scaled to length 1.
  void conjugate_gradients(const LinearMap& precondition) {
    const Vector b = quadratic_.b() / size_;
    const double radius = 1 / size_;
    const Multiply multiply = [&](const Vector& v, Vector& av) { quadratic_.multiply(v, av); };
    ConjugateGradients process(b, for_vectors(precondition));
    Vector x = Vector::Zero(b.size());
    bool inside = true;
    const auto point = [&] {
      return problem_.measure(size_ * x, size_ * (process.gradient() - b), inside);
    };
    monitor_.catch_halt([&] {
      for (double residual = size_; inside && !reached(residual) && monitor_.proceed();) {
        while (!process.aim(multiply)) process = ConjugateGradients(process.gradient());
        if (!std::isfinite(process.curvature())) quadratic_.halt_not_finite();
        const double length = norm(process.direction());
        largest_ = std::max(largest_, norm(process.image()) / length);
        const auto [near, far] =
            steps_to_sphere(norm(x) / radius, dot(x, process.direction()) / length / radius);
        const double longest = std::max(near, far) * radius / length;
        inside = process.curvature() > 0 && process.step() < longest;
        const double step = inside ? process.step() : longest;
        add_multiple(x, step, process.direction());
        process.advance(step);
        record(residual = size_ * std::sqrt(process.squared_residual()), point);
      }
    });
    conclude(point(), !inside);
  }

  /// The GLTR method of N. Gould, S. Lucidi, M. Roma and Ph. Toint.
  void lanczos(Index capacity) {
    constexpr double many_steps = 1e-4;  // A looser goal would not repay the copy of A.
    if (goal() <= many_steps * size_ && single_precision_pays(problem_))
      lanczos(capacity, Precision::single);
    if (!monitor_.finished()) lanczos(capacity, Precision::full);
  }

  /// In single precision it leaves the run unfinished, unless it meets the goal.
  void lanczos(Index capacity, Precision precision) {
    const bool single = precision == Precision::single;
    const int place = single ? -2 : -1;  // In the cache, apart from those of the whole method.
    const LanczosCache& cache = quadratic_.matrix().lanczos_cache;
    Lanczos process = cache.take(place, quadratic_.cache_key(), quadratic_.b_direction(), capacity);
    const double beta = dot(process.start(), quadratic_.b());
    const Multiply multiply = [&](const Vector& v, Vector& av) {
      quadratic_.multiply_normalized({1, {v.data()}, {av.data()}}, precision, single ? 1 : 0);
    };
    SecularPoint small{.z = {}, .multiplier = -infinity};
    const auto solve = [&](Index k) {
      const Tridiagonal t = process.tridiagonal(k, quadratic_.weight());
      largest_ = t.norm();
      small = solve_tridiagonal(t, beta, problem_.region,
                                k > small.z.size() ? small.multiplier : -infinity);
      return t.residual(small.z);
    };
    const auto point = [&] {
      const Index k = small.z.size();
      const bool inside = problem_.region == Region::ball && small.multiplier == 0;
      Vector x = process.combination(small.z, multiply);
      if (k >= capacity || single) return problem_.examine(std::move(x), inside);
      const Vector image = process.tridiagonal(k, quadratic_.weight()).times(small.z);
      return problem_.measure(std::move(x), process.combination(image, multiply), inside);
    };
    std::optional<Candidate> found;
    monitor_.catch_halt([&] {
      // Nothing else here would notice that an operator has changed since those steps were taken.
      if (process.steps() > 0 && quadratic_.matrix().kind() == Operator::Kind::product &&
          !process.fits(multiply, monitor_.product_rounding(quadratic_.size())))
        process = Lanczos(quadratic_.b_direction(), capacity);
      for (Index k = 1; !found && monitor_.proceed(); ++k) {
        if (process.steps() < k) {
          multiply(process.newest(), process.product());
          if (!process.advance()) quadratic_.halt_not_finite();
        }
        const double residual = solve(k);
        record(residual, point);
        if (single && residual <= std::max(0.7 * goal(),
                                           single_residual * (largest_ * norm(small.z) + size_))) {
          found = point();
          refine(problem_, *found, [&](const Candidate&) { return goal(); }, precision, k + 10);
        } else if (!single && reached(residual)) {
          found = point();
          // A basis that has lost its orthogonality may leave the point short of its estimate.
          if (!reached(found->residual) && residual > epsilon * size_) found.reset();
        }
      }
    });
    if (!found && small.z.size() >= capacity) solve(capacity - 1);
    if (!found && small.z.size() > 0) monitor_.catch_halt([&] { found = point(); });
    cache.put(place, quadratic_.cache_key(), std::move(process));
    if (found && (!single || found->residual <= goal())) conclude(*found, false);
  }

  void conclude(Candidate point, bool truncated) {
    if (monitor_.finished()) return;
    // Near the rounding, a recurrence says less than a product does.
    const double drift = epsilon * static_cast<double>(steps_) * (largest_ * point.length + size_);
    if (!truncated && point.residual + drift > goal())
      point = problem_.examine(point.x, point.inside);
    const double residual = test().reported(point.residual, size_);
    monitor_.set_answer(point.x, point.value, point.multiplier);
    monitor_.set_residual(residual);
    if (!truncated && point.residual > goal()) {
      return monitor_.finish(Status::stalled, below_rounding(residual));
    }
    monitor_.finish(Status::converged, text(truncated ? "The step has reached the boundary."
                                                      : "The step is stationary to the tolerance.",
                                            " This method does not look for the global minimum."));
  }

 private:
  /// It is read anew each time, since the first product may show that the precision is coarse.
  [[nodiscard]] ResidualTest test() const { return {monitor_, {.gtol = true}}; }
  [[nodiscard]] double goal() const { return test().demanded(size_); }

  [[nodiscard]] bool reached(double residual) const {
    return residual <= std::max(goal(), epsilon * size_);
  }

  void record(double residual, const auto& point) {
    ++steps_;
    const Candidate shown = monitor_.observed() ? point() : Candidate{};
    monitor_.record(shown.x, shown.value, test().reported(residual, size_));
  }

  Subproblem& problem_;
  UnitQuadratic& quadratic_;
  Monitor& monitor_;
  double size_;         // ‖b‖
  double largest_ = 0;  // A lower bound on ‖A‖.
  Index steps_ = 0;
};

}  // namespace

void solve_truncated(Subproblem& problem, const Method& method) {
  const Index n = problem.quadratic.size();
  TruncatedSearch search(problem);
  if (problem.quadratic.b_norm() == 0) {
    return search.conclude(problem.measure(Vector::Zero(n), Vector::Zero(n), true), false);
  }
  const auto* krylov = std::get_if<Krylov>(&method);
  if (krylov == nullptr) return search.conjugate_gradients(problem.precondition);
  search.lanczos(krylov->max_basis.value_or(Lanczos::default_capacity(n)));
}

}  // namespace ravine
