#include "run/archive.hpp"

#include <algorithm>
#include <bit>
#include <cstring>

#include "base/checks.hpp"

namespace ravine {
namespace {

using Word = std::uint64_t;

constexpr Word mark = 0x656e69766172;  // "ravine"
constexpr Word format = 1;

Word word_at(std::span<const std::byte> bytes, std::size_t offset) {
  Word word = 0;
  std::memcpy(&word, bytes.data() + offset, sizeof word);
  return word;
}

/// Each step can be undone, so a change in any one word changes the sum.
Word checksum(std::span<const std::byte> bytes) {
  Word sum = 0;
  for (std::size_t offset = 0; offset < bytes.size(); offset += sizeof(Word)) {
    sum = std::rotl((sum ^ word_at(bytes, offset)) * 0x9e3779b97f4a7c15, 31);
  }
  return sum;
}

[[noreturn]] void refuse_damage() {
  refuse("resume holds a damaged state. Start a new run from that result's x instead.");
}

}  // namespace

Archive::Archive() : reading_(false) {
  for (Word word : {mark, format}) transfer(word);
}

Archive::Archive(std::span<const std::byte> saved) : reading_(true) {
  constexpr std::size_t word = sizeof(Word);
  if (saved.size() < 3 * word || saved.size() % word != 0) refuse_damage();
  const auto body = saved.first(saved.size() - word);
  if (word_at(saved, 0) != mark || checksum(body) != word_at(saved, body.size())) refuse_damage();
  if (word_at(saved, word) != format) {
    refuse("resume holds a state of format ", word_at(saved, word),
           ", but this version of Ravine reads format ", format, ". Upgrade Ravine to go on.");
  }
  unread_ = body.subspan(2 * word);
}

void Archive::bytes(void* data, std::size_t size) {
  auto* first = static_cast<std::byte*>(data);
  if (reading_) {
    if (size > unread_.size()) refuse_damage();
    std::copy_n(unread_.begin(), size, first);
    unread_ = unread_.subspan(size);
    return;
  }
  // The matrix comes last. With room to spare after it, the checksum does not make it move.
  const std::size_t needed = written_.size() + size;
  if (needed > written_.capacity()) written_.reserve(needed + written_.size() + 4096);
  written_.insert(written_.end(), first, first + size);
}

void Archive::count(Index& value, Index most) {
  transfer(value);
  if (value < 0 || value > most) refuse_damage();
}

void Archive::same(const char* what, VectorIn given) {
  Index size = given.size();
  Vector saved = given;
  transfer(size);
  if (size == given.size()) transfer(saved);
  if (size != given.size() || saved != given) {
    refuse("resume must come from a run on the same problem, but that run differs in ", what, ".");
  }
}

void Archive::close() const {
  if (!unread_.empty()) refuse_damage();
}

std::vector<std::byte> Archive::seal() {
  Word sum = checksum(written_);
  transfer(sum);
  return std::move(written_);
}

}  // namespace ravine
