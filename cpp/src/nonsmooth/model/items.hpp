#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "ravine/item.hpp"
#include "run/archive.hpp"

namespace ravine {

/// The items that came with the cuts, slot by slot, each as its entries that are not zero.
class Items {
 public:
  struct Entry {
    std::int64_t index;
    double value;
  };
  using Entries = std::vector<Entry>;

  /// The number of an array's entries, or −1 for a shape that none can have.
  static std::int64_t size_of(const std::vector<std::int64_t>& shape);
  static Entries entries_of(const Item& item);
  /// A list's length; and entries whose indices are below `size`.
  static void transfer_size(Fields& fields, auto& list) {
    Index length = std::ssize(list);
    fields.count(length, fields.reading() ? fields.words_left() : length);
    list.resize(length);
  }
  static void transfer(Fields& fields, Entries& entries, std::int64_t size);

  /// Refuses an item that is malformed, or unlike the earlier ones. `capacity` is the number of
  /// slots, which must fit in memory.
  Entries accept(const Item& item, Index capacity);

  void put(Index slot, Entries entries);
  [[nodiscard]] bool given() const { return given_ == true; }
  [[nodiscard]] std::int64_t size() const { return given() ? size_of(shape_) : 0; }
  /// Empty if no evaluation gave an item.
  [[nodiscard]] std::optional<Item> combination(std::span<const Index> slots,
                                                std::span<const double> weights) const;
  /// Puts the combination in the first of those slots.
  void merge(std::span<const Index> slots, std::span<const double> weights);

  /// The items in those slots, which show whether there are any if the objective was `evaluated`.
  void checkpoint(Archive& archive, const std::vector<Index>& slots, bool evaluated);

 private:
  [[nodiscard]] Entries sum(std::span<const Index> slots, std::span<const double> weights) const;

  std::optional<bool> given_;  // Unknown before the first evaluation.
  std::vector<std::int64_t> shape_;
  bool sparse_ = false;
  std::vector<Entries> slots_;
};

}  // namespace ravine
