#pragma once

#include <concepts>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "linalg/vectors.hpp"

namespace ravine {

/// Writes a run's state to bytes, or reads it back. A class lists its fields once for both ways:
///
///     void transfer(Archive& archive) { archive(step_, point_); }
///
/// The bytes are 64-bit words: a mark, the format, the fields and a checksum. Any change in what a
/// class transfers makes a new format.
class Archive {
 public:
  /// For writing.
  Archive();
  /// For reading. Refuses bytes that are damaged or of another format.
  explicit Archive(std::span<const std::byte> saved);

  template <class... Fields>
  void operator()(Fields&... fields) {
    (transfer(fields), ...);
  }

  void numbers(double* data, Index count) { bytes(data, count * sizeof(double)); }

  /// A number from 0 to `most`, on which the reading of memory depends.
  void count(Index& value, Index most);

  /// Something that the resumed run is given anew. It is refused if it differs from the saved one.
  void same(const char* what, VectorIn given);
  void same(const char* what, double given) { same(what, Vector::Constant(1, given)); }

  /// Ends the reading, and refuses a state that holds more than was read.
  void close() const;

  /// Ends the writing.
  std::vector<std::byte> seal();

 private:
  void bytes(void* data, std::size_t size);

  void transfer(double& number) { numbers(&number, 1); }
  /// A vector has its size before it is read.
  void transfer(Vector& vector) { numbers(vector.data(), vector.size()); }

  template <std::integral Integer>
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
    requires requires(Object& object, Archive& archive) { object.transfer(archive); }
  void transfer(Object& object) {
    object.transfer(*this);
  }

  bool reading_;
  std::span<const std::byte> unread_;
  std::vector<std::byte> written_;
};

}  // namespace ravine
