#pragma once

// The k lowest eigenpairs, judged one by one. The witness is a set of Ritz pairs, with a level
// below which a factorisation counts no other eigenvalue.

#include <optional>

#include "objectives/shift_invert.hpp"
#include "proof/gap.hpp"
#include "ravine/analysis.hpp"

namespace ravine::proof {

/// Orthonormal vectors X with XᵀAX = diag(values), rising, and the lengths of the residuals
/// AX − X·diag(values). There may be a few more than the k that are wanted.
struct RitzPairs {
  Vector values;
  Matrix vectors;
  Vector residuals;

  [[nodiscard]] Index size() const { return values.size(); }
};

/// Where the eigenvalues of some Ritz pairs lie.
struct Enclosure {
  Vector values;     ///< The Ritz values, which may have been measured again.
  Vector residuals;  ///< Likewise.
  Vector noise;      ///< The rounding in each value.
  Vector lower;      ///< A proven lower bound on each eigenvalue and on the next one, or −∞.
  std::string_view source{};
};

/// What follows from an enclosure, whichever kind of problem it is of.
class PairCheck {
 public:
  /// For k real pairs, among which each eigenvalue has that many copies.
  PairCheck(Index k, Index copies, double tol, Monitor& monitor)
      : k_(k), copies_(copies), tol_(tol), monitor_(monitor) {}
  PairCheck(const PairCheck&) = delete;
  PairCheck& operator=(const PairCheck&) = delete;
  virtual ~PairCheck() = default;

  /// For each of the k values, how far it is from an eigenvalue at most.
  [[nodiscard]] Vector errors(const Enclosure& enclosure) const;
  /// The verdict, which is that of the worst pair. `claim` is the method's own. Sets the bound.
  [[nodiscard]] Verdict verdict(const RitzPairs& pairs, const Enclosure& enclosure,
                                Verdict claim) const;
  /// The same for pairs that were given with these eigenvalues, in the user's units.
  void certify(const RitzPairs& pairs, const Enclosure& enclosure, VectorIn eigenvalues,
               Certificate& certificate) const;

 protected:
  /// The size of the data where x lies. An eigenvalue is zero only beside this.
  [[nodiscard]] virtual double usual_curvature(VectorIn x) const = 0;
  /// For a value with too much rounding.
  [[nodiscard]] virtual std::string_view advice() const = 0;
  [[nodiscard]] Gap gap_of(const RitzPairs& pairs, const Enclosure& enclosure, Index j) const;

  Index k_;
  Index copies_;
  double tol_;
  Monitor& monitor_;
};

class EigenpairCheck final : public PairCheck {
 public:
  EigenpairCheck(UnitQuadratic& quadratic, Index k, Index copies, double tol, Monitor& monitor)
      : PairCheck(k, copies, tol, monitor), quadratic_(quadratic) {}

  /// Only the residuals speak for the pairs, and the steepest directions blur those.
  [[nodiscard]] Enclosure by_residuals(const RitzPairs& pairs) const;
  /// The k pairs and the next one, by a decomposition.
  [[nodiscard]] Spectrum spectrum() const {
    return quadratic_.lowest_eigenpairs(std::min(k_ + 1, quadratic_.size()));
  }
  [[nodiscard]] Enclosure by_spectrum(const RitzPairs& pairs) const;
  /// Nothing if the count does not confirm the pairs. `next_value` is an estimate of the eigenvalue
  /// that follows theirs, or ∞.
  [[nodiscard]] std::optional<Enclosure> by_count(const RitzPairs& pairs, ShiftInvert& inverse,
                                                  double next_value) const;

  /// Gives its verdict to a descent that has ended the run in a success.
  void review_descent(const RitzPairs& pairs) const {
    monitor_.settle(verdict(pairs, by_residuals(pairs), monitor_.verdict()));
  }

 private:
  [[nodiscard]] double usual_curvature(VectorIn x) const override;
  [[nodiscard]] std::string_view advice() const override;
  [[nodiscard]] Standing standing(const RitzPairs& pairs, const Enclosure& enclosure) const;
  [[nodiscard]] bool lacks_digits(const Enclosure& enclosure) const;
  void measure_precisely(const RitzPairs& pairs, Enclosure& enclosure) const;

  UnitQuadratic& quadratic_;
};

}  // namespace ravine::proof
