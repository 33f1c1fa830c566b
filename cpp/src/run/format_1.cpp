// Format 1 lists the private fields of the first release by position. This reader is frozen: it
// holds its own copy of every size and constant that the layout depends on, and shares none with
// today's methods.

#include "run/format_1.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <initializer_list>
#include <limits>
#include <string>

#include "base/text.hpp"

namespace ravine {
namespace {

class Format1Reader {
 public:
  explicit Format1Reader(Bytes body) : in_(body) {}

  std::vector<std::byte> convert() {
    read_method();
    read_problem();
    read_model();
    if (method_ == "ralg") {
      safeguards_ ? read_guarded_r_algorithm() : read_published_r_algorithm();
    } else {
      read_known_optimum();
    }
    if (in_.words_left() > 0) refuse_damaged_state();
    return out_.seal();
  }

 private:
  /// Gives the next words to a record, as they are.
  void copy(std::string_view name, Index words) { write(name, {in_.take(words)}); }

  void write(std::string_view name, std::initializer_list<Bytes> parts) {
    out_.record(name, [&](Fields& fields) {
      for (const Bytes part : parts) fields.put(part);
    });
  }

  Index count(Index most) {
    Index value = 0;
    in_.count(value, most);
    return value;
  }

  /// A vector of the problem's, which comes after its size.
  Bytes sized() { return in_.take(count(in_.words_left())); }

  /// One number of the problem's, which is a whole one.
  Index whole_number() {
    double number = 0;
    count(1);
    in_(number);
    if (std::isnan(number) || number < 0 || number > static_cast<double>(in_.words_left()))
      refuse_damaged_state();
    return static_cast<Index>(number);
  }

  // An optional setting is two words in both formats.
  void read_method() {
    method_ = std::array{"ralg", "amsg2p", "polyak"}[count(2)];
    out_("method", method_);
    if (method_ != "ralg") {
      for (const char* name : {"f_star", "gamma"}) copy(text("method.", name), 2);
      return;
    }
    for (const char* name : {"alpha", "h0", "q1", "q2", "nh"}) copy(text("method.", name), 2);
    in_(safeguards_, memory_);
    out_("method.safeguards", safeguards_);
    out_("method.memory", memory_);
  }

  void read_problem() {
    n_ = whole_number();
    if (n_ == 0 || (memory_ && *memory_ < 2)) refuse_damaged_state();
    if (memory_ && *memory_ >= n_) memory_.reset();
    out_("problem.size", n_);
    write("problem.sign", {sized()});
    const Bytes lower = sized();
    bounded_ = !lower.empty();
    write("problem.bounds", {lower, sized()});

    std::vector<std::byte> limits;
    std::vector<std::byte> slopes;
    for (Index group = whole_number(); group > 0; --group) {
      const Bytes rows = sized();
      Fields(limits).put(rows);
      Fields(limits).put(sized());
      Fields(slopes).put(in_.take(std::ssize(rows) / 8));
    }
    write("problem.constraints", {limits});
    write("penalty.slopes", {slopes});
  }

  void read_model() {
    const Index point = 2 * n_ + 1;
    copy("start", point);
    copy("best", point + 2);
    copy("answer.feasibility", 2);
    copy("penalty.weight", 4);
    in_.take(1);
    copy("penalty.phase", 1);
    in_.take(1 + (bounded_ ? n_ : 0));
    copy("consistency", point + 2);
    in_.take(2);
    read_cuts();
    copy("answer", n_ + 2);
    copy("counts", 2);
  }

  // They stood in a ring, with the values and the evaluations' numbers for its whole capacity.
  void read_cuts() {
    const Index ample = std::clamp<Index>(1'500'000 / n_, 50, 100 + 10 * n_);
    const Index capacity = bounded_ || method_ != "ralg" ? ample : (memory_ ? 50 : 0);
    Index added = count(capacity > 0 ? std::numeric_limits<Index>::max() / 2 : 0);
    Index kept = std::min(added, capacity);
    const Bytes values = in_.take(capacity);
    const Bytes evaluations = in_.take(capacity);
    const Bytes points = in_.take(n_ * kept);
    const Bytes slopes = in_.take(n_ * kept);
    out_.record("cuts", [&](Fields& fields) {
      fields(added, kept);
      for (Index k = added - kept; k < added; ++k) {
        const Index slot = k % capacity;
        fields.put(evaluations.subspan(8 * slot, 8));
        fields.put(values.subspan(8 * slot, 8));
        fields.put(points.subspan(8 * slot * n_, 8 * n_));
        fields.put(slopes.subspan(8 * slot * n_, 8 * n_));
      }
    });
  }

  void read_point() {
    copy("point", n_);
    in_.take(n_ + 1);
  }

  void read_guarded_r_algorithm() {
    in_.take(10 + 2 * n_ + 1);
    read_point();
    copy("step", 1);
    in_.take(11 + 8 + 12);
    read_dilated_space();
  }

  void read_published_r_algorithm() {
    in_.take(2);
    copy("step", 1);
    in_.take(4);
    read_point();
    read_dilated_space();
  }

  void read_known_optimum() {
    in_.take(8);
    read_point();
    in_.take(n_);
    if (method_ == "amsg2p") read_triangle(2);
  }

  void read_dilated_space() {
    const bool has_units = count(1) == 1;
    const Bytes units = in_.take(n_);
    if (has_units) write("B.units", {units});
    in_.take(2 * n_ + 5);
    if (!memory_) return read_triangle(1);
    in_.take(2 * n_);
    Index stretches = count(*memory_);
    out_.record("B.stretches", [&](Fields& fields) {
      fields(stretches);
      fields.put(in_.take(stretches * (1 + 2 * n_)));
    });
  }

  // Each column was padded to a multiple of eight rows, and so was their number.
  void read_triangle(Index carried) {
    const auto parts = static_cast<Index>(std::bit_floor(std::clamp<std::size_t>(n_ / 320, 1, 8)));
    const Index padded = (n_ + 7) / 8 * 8;
    in_.take(carried * n_ * (1 + parts));
    const bool identity = count(1) == 1;
    const Bytes scales = in_.take(padded);
    if (identity) return;
    out_.reserve(8.0 * static_cast<double>(in_.words_left()));
    out_.record("B.triangle", [&](Fields& fields) {
      fields.put(scales.first(8 * n_));
      for (Index j = 0; j < padded; ++j) {
        const Bytes column = in_.take(j / 8 * 8 + 8);
        if (j < n_) fields.put(column.first(8 * (j + 1)));
      }
    });
  }

  Fields in_;
  Archive out_;
  std::string method_;
  bool safeguards_ = true;
  std::optional<Index> memory_;
  Index n_ = 0;
  bool bounded_ = false;
};

}  // namespace

std::vector<std::byte> convert_format_1(Bytes body) { return Format1Reader(body).convert(); }

}  // namespace ravine
