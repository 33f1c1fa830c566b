#pragma once

// Saved states. In every format the bytes are 64-bit words: a mark, the format's number, a body and
// a checksum. The body of format 2 is a list of records, each a name and a payload with their
// lengths, so a reader finds the records that it knows and passes over the others.
//
// The records make up two tiers. The checkpoint is mathematics, and every later release reads it:
// docs/stored-states.md lists its records, whose meaning never changes. The snapshot is one record
// with the rest of a method's fields, which only the code that wrote it reads.

#include <concepts>
#include <cstddef>
#include <cstdint>
#include <map>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "linalg/vectors.hpp"

namespace ravine {

using Bytes = std::span<const std::byte>;

[[noreturn]] void refuse_damaged_state();

/// Writes fields one after another, or reads them back. A class lists them once for both ways:
///
///     void transfer(Fields& fields) { fields(step_, point_); }
class Fields {
 public:
  explicit Fields(std::vector<std::byte>& written) : written_(&written) {}
  explicit Fields(Bytes unread) : unread_(unread) {}

  [[nodiscard]] bool reading() const { return written_ == nullptr; }

  template <class... Values>
  void operator()(Values&... values) {
    (transfer(values), ...);
  }

  void numbers(double* data, Index count) { bytes(data, count * sizeof(double)); }

  /// A number from 0 to `most`, on which the reading of memory depends.
  void count(Index& value, Index most);

  /// Reads that many words without copying them.
  Bytes take(Index words);
  /// Writes whole words.
  void put(Bytes words);
  [[nodiscard]] Index words_left() const { return std::ssize(unread_) / 8; }

 private:
  void bytes(void* data, std::size_t size);

  void transfer(double& number) { numbers(&number, 1); }
  /// A vector has its size before it is read.
  void transfer(Vector& vector) { numbers(vector.data(), vector.size()); }
  void transfer(std::string& words);

  template <class Integer>
    requires std::integral<Integer> || std::is_enum_v<Integer>
  void transfer(Integer& integer) {
    auto word = static_cast<std::int64_t>(integer);
    bytes(&word, sizeof word);
    integer = static_cast<Integer>(word);
  }

  template <class Value>
  void transfer(std::optional<Value>& optional) {
    bool present = optional.has_value();
    Value value = optional.value_or(Value{});
    (*this)(present, value);
    optional = present ? std::optional(value) : std::nullopt;
  }

  template <class Object>
    requires requires(Object& object, Fields& fields) { object.transfer(fields); }
  void transfer(Object& object) {
    object.transfer(*this);
  }

  std::vector<std::byte>* written_ = nullptr;
  Bytes unread_;
};

/// A state's named records, for writing or for reading.
class Archive {
 public:
  /// For writing.
  Archive();
  /// For reading bytes that outlive it, of this format or an earlier one. Refuses a state that is
  /// damaged or of a later format.
  explicit Archive(Bytes saved);
  Archive(const Archive&) = delete;
  Archive& operator=(const Archive&) = delete;

  [[nodiscard]] bool reading() const { return reading_; }
  /// Whether a state that is being read has that record.
  [[nodiscard]] bool has(std::string_view name) const { return records_.contains(name); }

  /// Calls body(fields) to write or read a record, which must be there and be read to its end.
  template <class Body>
  void record(std::string_view name, const Body& body) {
    Fields fields = open(name);
    body(fields);
    close(fields);
  }

  /// A record of these values.
  template <class... Values>
  void operator()(std::string_view name, Values&... values) {
    record(name, [&](Fields& fields) { fields(values...); });
  }

  /// Something that a resumed run is given anew. It is refused if it differs from the saved one.
  void same(std::string_view name, std::string_view what, VectorIn given);

  /// Writes the snapshot, or reads it if this very code wrote it. Returns whether it did either.
  template <class Body>
  bool snapshot(const Body& body) {
    if (!snapshot_is_ours()) return false;
    record("snapshot", body);
    return true;
  }

  /// Makes room, so that a large state is not moved while it is written.
  void reserve(double bytes);
  /// Ends the writing.
  std::vector<std::byte> seal();

 private:
  Fields open(std::string_view name);
  void close(const Fields& fields);
  bool snapshot_is_ours();

  bool reading_;
  std::vector<std::byte> bytes_;  // What is written, or an older state in this format.
  std::size_t payload_ = 0;       // Where the open record's payload begins.
  std::map<std::string, Bytes, std::less<>> records_;
};

}  // namespace ravine
