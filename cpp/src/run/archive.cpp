#include "run/archive.hpp"

#include <algorithm>
#include <bit>
#include <cstring>

#include "base/checks.hpp"
#include "base/machine.hpp"
#include "base/version.hpp"
#include "run/format_1.hpp"

namespace ravine {
namespace {

using Word = std::uint64_t;

constexpr Word mark = 0x656e69766172;  // "ravine"
constexpr Word format = 2;

Word word_at(Bytes bytes, std::size_t offset) {
  Word word = 0;
  std::memcpy(&word, bytes.data() + offset, sizeof word);
  return word;
}

/// Each step can be undone, so a change in any one word changes the sum.
Word checksum(Bytes bytes) {
  Word sum = 0;
  for (std::size_t offset = 0; offset < bytes.size(); offset += sizeof(Word)) {
    sum = std::rotl((sum ^ word_at(bytes, offset)) * 0x9e3779b97f4a7c15, 31);
  }
  return sum;
}

Bytes body_of(Bytes state) {
  return state.subspan(2 * sizeof(Word), state.size() - 3 * sizeof(Word));
}

/// Refuses a state that this version cannot read.
Word checked_format(Bytes state) {
  constexpr std::size_t word = sizeof(Word);
  if (state.size() < 3 * word || state.size() % word != 0 || word_at(state, 0) != mark ||
      checksum(state.first(state.size() - word)) != word_at(state, state.size() - word)) {
    refuse_damaged_state();
  }
  const Word found = word_at(state, word);
  if (found == 0) refuse_damaged_state();
  if (found > format) {
    refuse("resume holds a state of format ", found,
           ", but this version of Ravine reads formats up to ", format,
           ". Upgrade Ravine to go on.");
  }
  return found;
}

}  // namespace

void refuse_damaged_state() {
  refuse("resume holds a damaged state. Start a new run from that result's x instead.");
}

Bytes Fields::take(Index words) {
  if (words < 0 || words > words_left()) refuse_damaged_state();
  const Bytes taken = unread_.first(words * sizeof(Word));
  unread_ = unread_.subspan(taken.size());
  return taken;
}

void Fields::put(Bytes words) { written_->insert(written_->end(), words.begin(), words.end()); }

void Fields::bytes(void* data, std::size_t size) {
  auto* first = static_cast<std::byte*>(data);
  if (reading()) {
    std::ranges::copy(take(static_cast<Index>(size / sizeof(Word))), first);
  } else {
    put({first, size});
  }
}

void Fields::count(Index& value, Index most) {
  transfer(value);
  if (value < 0 || value > most) refuse_damaged_state();
}

void Fields::transfer(std::string& words) {
  Index length = std::ssize(words);
  count(length, reading() ? std::ssize(unread_) : length);
  words.resize((length + sizeof(Word) - 1) / sizeof(Word) * sizeof(Word));
  bytes(words.data(), words.size());
  words.resize(length);
}

Archive::Archive() : reading_(false) {
  bytes_.reserve(1024);
  Fields fields(bytes_);
  for (Word word : {mark, format}) fields(word);
}

Archive::Archive(Bytes saved) : reading_(true) {
  if (checked_format(saved) == 1) {
    bytes_ = convert_format_1(body_of(saved));
    saved = bytes_;
  }
  for (Fields body(body_of(saved)); body.words_left() > 0;) {
    std::string name;
    Index words = 0;
    body(name, words);
    if (!records_.emplace(std::move(name), body.take(words)).second) refuse_damaged_state();
  }
}

Fields Archive::open(std::string_view name) {
  if (reading_) {
    const auto found = records_.find(name);
    if (found == records_.end()) refuse_damaged_state();
    return Fields(found->second);
  }
  Fields fields(bytes_);
  std::string copy(name);
  Index words = 0;  // Known when the record is closed.
  fields(copy, words);
  payload_ = bytes_.size();
  return fields;
}

void Archive::close(const Fields& fields) {
  if (reading_) {
    if (fields.words_left() > 0) refuse_damaged_state();
    return;
  }
  const Word words = (bytes_.size() - payload_) / sizeof(Word);
  std::memcpy(&bytes_[payload_ - sizeof words], &words, sizeof words);
}

void Archive::same(std::string_view name, std::string_view what, VectorIn given) {
  record(name, [&](Fields& fields) {
    Vector saved = given;
    if (reading_) saved.resize(fields.words_left());
    fields(saved);
    if (saved.size() != given.size() || saved != given) {
      refuse("resume must come from a run on the same problem, but that run differs in ", what,
             ".");
    }
  });
}

bool Archive::snapshot_is_ours() {
  if (reading_ && !has("snapshot.writer")) return false;
  const std::string ours = text(version, "+", snapshot_digest);
  std::string writer = ours;
  (*this)("snapshot.writer", writer);
  return writer == ours;
}

void Archive::reserve(double bytes) {
  bytes_.reserve(static_cast<std::size_t>(bytes));
  prefer_huge_pages(bytes_.data(), bytes_.capacity());
}

std::vector<std::byte> Archive::seal() {
  Word sum = checksum(bytes_);
  Fields fields(bytes_);
  fields(sum);
  return std::move(bytes_);
}

}  // namespace ravine
