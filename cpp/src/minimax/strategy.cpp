#include "minimax/strategy.hpp"

#include <utility>

#include "base/checks.hpp"
#include "linalg/factor/policy.hpp"
#include "minimax/conclusion.hpp"
#include "minimax/constant_step.hpp"
#include "minimax/definite_weights.hpp"
#include "minimax/dual_newton.hpp"
#include "minimax/planar.hpp"
#include "minimax/two_pieces.hpp"
#include "run/driver.hpp"

namespace ravine {
namespace {

constexpr const char* local_minimum =
    "This is a local minimum. The mix of the pieces there is not known to be convex, so a lower "
    "one may exist.";
constexpr const char* enumerated =
    "This is the lowest of all stationary points in the plane. The pieces are not convex, and no "
    "weights close the gap.";

}  // namespace

void run_method(Search& search, const Method& method) {
  if (const auto* constant = std::get_if<ConstantStep>(&method)) {
    return solve_constant_step(search, *constant);
  }
  const bool automatic = std::holds_alternative<Auto>(method);
  const bool two_pieces = std::holds_alternative<TwoPieces>(method);
  const bool planar = std::holds_alternative<Planar>(method);

  const std::optional<Vector> definite = find_definite_weights(search);
  if (!definite && (two_pieces || planar)) {
    refuse("method '", name(method),
           "' needs a positive definite piece, or mix of pieces, but none was found. Use 'auto'.");
  }
  // The global methods cost more than Newton's, so Auto keeps them for when that leaves a gap.
  const auto open = [&] { return automatic && definite && !search.closed(); };
  const Pieces& pieces = search.pieces;
  const char* finding = local_minimum;
  run_in_turn(
      search.monitor,
      [&] {
        if (definite && !two_pieces && !planar) raise_bound(search, *definite);
      },
      [&] {
        const bool suits = pieces.count() == 2 && may_be_dense(pieces.matrices(), pieces.size());
        if (!two_pieces && !(suits && open())) return;
        search.monitor.set_method(TwoPieces::name);
        solve_two_pieces(search, *definite);
      },
      [&] {
        if (!planar && (pieces.size() != 2 || !open())) return;
        search.monitor.set_method(Planar::name);
        solve_planar(search, search.bound().kind == Bound::Kind::definite
                                 ? Vector(0.5 * (*definite + search.weights()))
                                 : *definite);
        search.prove(stationarity(search.pieces, search.best(), search.poll).weights);
        if (planar) raise_bound(search, *definite);
        finding = enumerated;
      },
      [&] {
        descend(search);
        conclude(search, finding);
      });
}

Findings minimize_pieces(Terms terms, VectorView start, const Method& method, Monitor& monitor) {
  monitor.expect_iterations(20'000 + 10 * terms.b.rows());
  monitor.set_method(std::holds_alternative<Auto>(method) ? DualNewton::name : name(method));
  Search search(std::move(terms), start, monitor);
  monitor.catch_halt([&] { run_method(search, method); });
  return search.findings();
}

}  // namespace ravine
