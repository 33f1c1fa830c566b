#include "nonsmooth/model/items.hpp"

#include <algorithm>
#include <limits>
#include <map>
#include <string>
#include <utility>

#include "base/checks.hpp"
#include "base/machine.hpp"

namespace ravine {
namespace {

std::string shape_text(const std::vector<std::int64_t>& shape) {
  std::string words;
  for (const std::int64_t extent : shape) words += text(words.empty() ? "" : ", ", extent);
  return "(" + words + ")";
}

}  // namespace

std::int64_t Items::size_of(const std::vector<std::int64_t>& shape) {
  std::int64_t size = 1;
  for (const std::int64_t extent : shape) {
    if (extent < 0 || __builtin_mul_overflow(size, extent, &size)) return -1;
  }
  return size;
}

Items::Entries Items::entries_of(const Item& item) {
  Entries entries;
  entries.reserve(item.values.size() - std::ranges::count(item.values, 0.0));
  for (Index k = 0; k < std::ssize(item.values); ++k) {
    if (item.values[k] != 0) entries.push_back({item.sparse ? item.indices[k] : k, item.values[k]});
  }
  return entries;
}

void Items::transfer(Fields& fields, Entries& entries, std::int64_t size) {
  transfer_size(fields, entries);
  for (Entry& entry : entries) {
    fields(entry.index, entry.value);
    if (entry.index < 0 || entry.index >= size) refuse_damaged_state();
  }
}

Items::Entries Items::accept(const Item& item, Index capacity) {
  if (given_.value_or(!item.empty()) == item.empty()) {
    refuse("the objective must give an item at every call or at none.");
  }
  if (item.empty()) {
    given_ = false;
    return {};
  }
  if (given_ && item.shape != shape_) {
    refuse("the objective's item must keep its shape ", shape_text(shape_), ", but it now has ",
           shape_text(item.shape), ".");
  }
  const std::int64_t size = size_of(item.shape);
  const auto within = [&](std::int64_t index) { return index >= 0 && index < size; };
  if (item.sparse
          ? item.indices.size() != item.values.size() || !std::ranges::all_of(item.indices, within)
          : std::ssize(item.values) != size) {
    refuse("the objective's item must have entries that fit its shape ", shape_text(item.shape),
           ".");
  }
  require_finite("item", item.values);
  Entries entries = entries_of(item);
  if (!given_) {
    require_memory(
        static_cast<double>(sizeof(Entry) * entries.size()) * static_cast<double>(capacity),
        text("Keeping ", capacity, " items"), "Use Bundle with fewer cuts.");
    given_ = true;
    shape_ = item.shape;
    sparse_ = item.sparse;
  }
  return entries;
}

void Items::put(Index slot, Entries entries) {
  if (given_ != true) return;
  if (slot >= std::ssize(slots_)) slots_.resize(slot + 1);
  slots_[slot] = std::move(entries);
}

Items::Entries Items::sum(std::span<const Index> slots, std::span<const double> weights) const {
  std::map<std::int64_t, double> sums;
  for (std::size_t k = 0; k < slots.size(); ++k) {
    auto next = sums.begin();  // Most items are in order, and then this hint is right.
    for (const auto [index, value] : slots_[slots[k]]) {
      next = sums.try_emplace(next, index, 0.0);
      (next++)->second += weights[k] * value;
    }
  }
  Entries total;
  for (const auto& [index, value] : sums) {
    total.push_back({index, value});
  }
  return total;
}

std::optional<Item> Items::combination(std::span<const Index> slots,
                                       std::span<const double> weights) const {
  if (given_ != true) return std::nullopt;
  Item item{.shape = shape_, .sparse = sparse_};
  if (!sparse_) item.values.resize(size_of(shape_));
  for (const auto [index, value] : sum(slots, weights)) {
    if (sparse_) {
      item.indices.push_back(index);
      item.values.push_back(value);
    } else {
      item.values[index] = value;
    }
  }
  return item;
}

void Items::merge(std::span<const Index> slots, std::span<const double> weights) {
  if (given_ == true) slots_[slots[0]] = sum(slots, weights);
}

void Items::checkpoint(Archive& archive, const std::vector<Index>& slots, bool evaluated) {
  if (archive.reading() && (archive.has("items") || evaluated)) given_ = archive.has("items");
  if (given_ != true) return;
  archive.record("items", [&](Fields& fields) {
    fields(sparse_);
    transfer_size(fields, shape_);
    for (std::int64_t& extent : shape_) fields(extent);
    const std::int64_t size = size_of(shape_);
    if (size < 0) refuse_damaged_state();
    for (const Index slot : slots) {
      if (fields.reading()) put(slot, {});
      transfer(fields, slots_[slot], size);
    }
  });
}

}  // namespace ravine
