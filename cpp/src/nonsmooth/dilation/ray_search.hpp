#pragma once

#include <cstdint>

#include "nonsmooth/dilation/r_algorithm.hpp"
#include "nonsmooth/model/problem.hpp"

namespace ravine {

/// The r-algorithm's search along a line, with our control of its step h.
class RaySearch {
 public:
  enum class End : std::uint8_t {
    turned,  ///< f has stopped falling along the line.
    edge,    ///< f falls all the way to the edge of its domain.
    lost,    ///< No step is acceptable, or x has passed the horizon.
  };

  /// What a search has done so far.
  struct Tally {
    double first_value = 0;
    double first_step = 0;
    double length = 0;  ///< The sum of its steps.
    std::int64_t steps = 0;
    std::int64_t rejections = 0;
    /// The last step that left the domain, or 0. At an edge, it does not leave if it is taken in
    /// the first `inside` coordinates alone, and it does in the first `outside`.
    double crossing = 0;
    Index inside = 0;
    Index outside = 0;
  };

  /// `settling` is the number of iterations that B takes to adapt.
  RaySearch(const RAlgorithm& method, Problem& problem, Index settling);

  /// Starts afresh from that value, with a step that may be far too short.
  void begin(double h, double value);

  /// Moves `here` along −d.
  End run(Point& here, const DilatedSpace& space);
  /// After End::edge: a coordinate in which the step crosses the edge.
  Index blocked_coordinate(const Point& here, const DilatedSpace& space);

  [[nodiscard]] const Tally& tally() const { return tally_; }

  /// Sets the next search's step, after one that ended at `here`.
  void conclude(const Point& here, const DilatedSpace& space);
  /// For a B that was multiplied by that factor.
  void rescale(double factor);

  [[nodiscard]] double step() const { return h_; }
  void checkpoint(Archive& archive) { archive("step", h_); }
  void transfer(Fields& fields);

 private:
  [[nodiscard]] bool overshot(const Point& here, const DilatedSpace& space) const;

  Problem& problem_;
  StepRule rule_;
  double peak_decay_;
  Point trial_;
  Tally tally_;
  double h_ = 0;
  double peak_ = 0;  // The recent largest h.
  bool first_ = true;
  double horizon_ = 0;
};

}  // namespace ravine
