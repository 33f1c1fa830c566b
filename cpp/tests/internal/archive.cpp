#include "run/archive.hpp"

#include <stdexcept>

#include "samples.hpp"

using namespace samples;

namespace {

struct Values {
  double number = 0;
  Index integer = 0;
  std::optional<double> optional;
  std::string words;
  Vector vector = Vector::Zero(2);

  void transfer(Fields& fields) { fields(number, integer, optional, words, vector); }
  friend bool operator==(const Values&, const Values&) = default;
};

Values some_values() { return {0.1, -7, 2.5, "nine char", Vector{{1.0, -infinity}}}; }

std::vector<std::byte> some_state() {
  Values values = some_values();
  Archive archive;
  archive("values", values);
  archive("unknown to the reader", values, values);
  archive.same("limits", "its limits", Vector::Ones(3));
  archive.snapshot([&](Fields& fields) { fields(values.number); });
  return archive.seal();
}

}  // namespace

TEST_CASE("records are read by name, in any order") {
  const auto state = some_state();
  Archive archive(state);
  Values values;
  CHECK(archive.snapshot([&](Fields& fields) { fields(values.number); }));
  CHECK(values.number == 0.1);
  archive("values", values);
  CHECK(values == some_values());
  CHECK_FALSE(archive.has("value"));
  archive.same("limits", "its limits", Vector::Ones(3));
  for (const Vector& other : {Vector(Vector::Ones(2)), Vector(Vector::Zero(3))}) {
    CHECK_THROWS_WITH(archive.same("limits", "its limits", other),
                      doctest::Contains("differs in its limits"));
  }
}

TEST_CASE("a record that is missing, too short or too long is damage") {
  const auto state = some_state();
  Archive archive(state);
  Values values;
  CHECK_THROWS_AS(archive("missing", values), std::invalid_argument);
  CHECK_THROWS_AS(archive("values", values, values), std::invalid_argument);
  CHECK_THROWS_AS(archive("values", values.number), std::invalid_argument);
}

TEST_CASE("a change in any byte, and any truncation, is damage") {
  const auto state = some_state();
  for (std::size_t place = 0; place < state.size(); ++place) {
    auto changed = state;
    changed[place] ^= std::byte{4};
    CHECK_THROWS_WITH(Archive(Bytes(changed)), doctest::Contains("damaged"));
    CHECK_THROWS_WITH(Archive(Bytes(state).first(place)), doctest::Contains("damaged"));
  }
}

TEST_CASE("the snapshot of other code is passed over") {
  Archive written;
  std::string writer = "another version";
  written("snapshot.writer", writer);
  written("snapshot", writer);
  const auto state = written.seal();
  CHECK_FALSE(Archive(state).snapshot([](Fields&) { FAIL("it was read"); }));
}
