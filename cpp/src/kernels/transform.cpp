#include "kernels/transform.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace ravine {
namespace {

constexpr Index largest_block = 32;

/// Columns that lie a multiple of 4 KiB apart would compete for the same few cache lines.
Index column_step(Index n) {
  const Index step = Buffer<double>::padded(n);
  return step % 256 == 0 ? Buffer<double>::padded(step + 1) : step;
}

}  // namespace

// The block is small beside n. Otherwise B could shrink in every direction while B₀ does not, and
// B₀ + LRᵀ would cancel.
Transform::Transform(Index n, Team& team, std::optional<Index> memory)
    : n_(n),
      step_(column_step(n)),
      block_(memory.value_or(std::clamp(n / 32, Index{1}, largest_block))),
      limited_(memory.has_value()),
      team_(team),
      parts_(team.parts(bytes(n))),
      left_(block_ * step_),
      right_(block_ * step_),
      scratch_((1 + parts_) * step_),
      weights_(block_) {}

void Transform::reset() {
  pending_ = 0;
  stored_ = false;
}

void Transform::round_trip(const double* g, double* u, double* bu) {
  const Sweeps& kernel = sweeps();
  std::ranges::fill(weights_, 0);
  std::fill_n(u, n_, 0.0);
  kernel.add_dots(gathered(left_), g, weights_.data());
  kernel.add_columns(gathered(right_), weights_.data(), u);

  if (!stored_) {
    kernel.combine(n_, 1, u, 1, g, u);
    std::copy_n(u, n_, bu);
  } else {
    pass_over_base(g, u, bu);
  }

  std::ranges::fill(weights_, 0);
  kernel.add_dots(gathered(right_), u, weights_.data());
  kernel.add_columns(gathered(left_), weights_.data(), bu);
}

// Passes run forwards and backwards in turn, so that each begins with what is still in the cache.
void Transform::pass_over_base(const double* g, double* u, double* bu) {
  const Sweeps& kernel = sweeps();
  double* sums = scratch_.data();
  double* padded_g = sums + parts_ * step_;
  std::fill_n(sums, (1 + parts_) * step_, 0.0);
  std::copy_n(g, n_, padded_g);
  team_.run(parts_, [&](int part) {
    const Index first = boundary(part);
    kernel.round_trip({base_.data() + first * step_, step_, boundary(part + 1) - first, step_},
                      backwards_, padded_g, u + first, sums + part * step_);
  });
  backwards_ = !backwards_;
  std::copy_n(sums, n_, bu);
  for (int part = 1; part < parts_; ++part) kernel.combine(n_, 1, bu, 1, sums + part * step_, bu);
}

void Transform::update(double weight, const double* left, const double* right) {
  double* new_left = left_.data() + pending_ * step_;
  std::transform(left, left + n_, new_left, [=](double entry) { return weight * entry; });
  std::fill(new_left + n_, new_left + step_, 0.0);
  std::copy_n(right, n_, right_.data() + pending_ * step_);
  ++pending_;
  if (limited_) return;
  if (!stored_) touch_base(n_ * pending_ / block_);
  if (pending_ == block_) apply_updates();
}

// The first write to a page is slow. All of them at once would keep a large run deaf to Ctrl-C.
void Transform::touch_base(Index columns) {
  constexpr Index page = 4096 / sizeof(double);
  for (double* entries = base(); touched_ < columns * step_; touched_ += page)
    entries[touched_] = 0;
}

double* Transform::base() {
  if (base_.empty()) base_ = Buffer<double>(n_ * step_);
  return base_.data();
}

void Transform::measure_rows(double* lengths) {
  std::fill_n(lengths, n_, limited_ ? 1.0 : 0.0);
  if (limited_) return;
  if (pending_ > 0 || !stored_) apply_updates();
  for (Index j = 0; j < n_; ++j) {
    const double* column = base_.data() + j * step_;
    for (Index i = 0; i < n_; ++i) lengths[i] += column[i] * column[i];
  }
  std::transform(lengths, lengths + n_, lengths, [](double square) { return std::sqrt(square); });
}

void Transform::scale(double factor) {
  sweeps().combine(n_ * step_, factor, base_.data(), 0, base_.data(), base_.data());
}

void Transform::apply_updates() {
  const Sweeps& kernel = sweeps();
  const bool fresh = !std::exchange(stored_, true);
  double* entries = base();
  team_.run(parts_, [&](int part) {
    for (Index j = boundary(part); j < boundary(part + 1); j += panel_width) {
      const Columns<double> panel{entries + j * step_, step_, std::min(panel_width, n_ - j), step_};
      if (fresh) {
        std::fill_n(panel.data, panel.count * step_, 0.0);
        for (Index k = 0; k < panel.count; ++k) panel.data[k * step_ + j + k] = 1;
      }
      kernel.add_low_rank(panel, {left_.data(), step_, pending_, step_},
                          {right_.data() + j, panel.count, pending_, step_});
    }
  });
  pending_ = 0;
  backwards_ = true;
}

Columns<const double> Transform::gathered(const Buffer<double>& side) const {
  return {side.data(), n_, pending_, step_};
}

Index Transform::boundary(int part) const {
  return std::min(n_, round_up(n_ * part / parts_, panel_width));
}

}  // namespace ravine
