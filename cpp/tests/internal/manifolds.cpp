#include "manifolds/complex_stiefel.hpp"
#include "manifolds/sphere.hpp"
#include "manifolds/spheres.hpp"
#include "manifolds/stiefel.hpp"
#include "samples.hpp"

using namespace samples;

namespace {

/// Along any curve from x with the velocity y, the tangent gradient of ½xᵀAx changes at the rate
/// that the Riemannian Hessian gives.
void check_geometry(Manifold& manifold, const Vector& x) {
  const Matrix a = random_symmetric(x.size(), 7);
  Vector y = random_matrix(x.size(), 1, 8);
  manifold.project(x, y);
  normalize(y);
  manifold.aim(x, y);
  const auto tangent_gradient = [&](double step) {
    Vector point;
    Vector velocity;
    manifold.retract(x, y, step, point, velocity);
    CHECK(manifold.project(point, velocity) < 1e-14);
    Vector g = times(a, point);
    manifold.project(point, g);
    return g;
  };
  Vector rate = (tangent_gradient(1e-5) - tangent_gradient(-1e-5)) / 2e-5;
  manifold.project(x, rate);
  Vector product = times(a, y);
  manifold.correct_hessian(x, times(a, x), y, product);
  CHECK(distance(product, rate) < 1e-7);
}

}  // namespace

TEST_CASE("each manifold's Hessian agrees with differences along its curves") {
  Random random(0);
  Sphere sphere;
  check_geometry(sphere, random.direction(9));
  Stiefel stiefel(3, no_poll);
  check_geometry(stiefel, random_frame(7, 3, random, no_poll).reshaped());
  ComplexStiefel unitary(2, times_i, no_poll);
  check_geometry(unitary, completed_frame(Matrix(10, 0), 2, times_i, random, no_poll).reshaped());
  Spheres spheres(4);
  Vector rows = random.direction(20);
  spheres.normalize_rows(rows);
  check_geometry(spheres, rows);
}
