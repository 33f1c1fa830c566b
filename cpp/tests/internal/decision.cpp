#include "nonsmooth/termination/decision.hpp"

#include "samples.hpp"

using namespace samples;

namespace {

const Advance fresh{.window = 32, .allowed = 1e-8, .aim = 1e-8};

/// The first decision other than to go on, for decreases and values given by the iteration.
Decision run(Advance& advance, const auto& decrease, const auto& value) {
  while (advance.iterations < 10'000) {
    const auto k = static_cast<double>(advance.iterations);
    advance.iterated(decrease(k), value(k));
    if (decide(advance) != Decision::go_on) break;
  }
  return decide(advance);
}

/// The same, where every search for a certificate is vain.
Decision run_in_vain(Advance& advance, const auto& decrease, const auto& value) {
  Decision decision = run(advance, decrease, value);
  for (; decision == Decision::certify || decision == Decision::certify_thoroughly;
       decision = run(advance, decrease, value)) {
    advance.searched_in_vain(1e6);
  }
  return decision;
}

}  // namespace

TEST_CASE("a run that keeps gaining is left alone") {
  Advance advance = fresh;
  CHECK(run(advance, [](double) { return 1.0; }, [](double k) { return -k; }) == Decision::go_on);
}

TEST_CASE("a stop is proposed when the decreases near the aim, with the cuts already kept") {
  Advance advance = fresh;
  const auto fading = [](double k) { return std::pow(0.9, k); };
  CHECK(run(advance, fading, fading) == Decision::certify);
  CHECK(advance.decrease < 1e3 * advance.aim);
  CHECK(advance.decrease > advance.aim);
  CHECK(advance.near_the_end());
}

TEST_CASE("a stop is proposed when large decreases bring no gain") {
  Advance advance = fresh;
  const auto one = [](double) { return 1.0; };
  CHECK(run(advance, one, one) == Decision::certify);
  CHECK(advance.iterations < 2 * advance.window);
}

TEST_CASE("a crawl is restarted") {
  Advance advance = fresh;
  CHECK(run_in_vain(
            advance, [](double) { return 1e-8; }, [](double k) { return -1e-8 * k; }) ==
        Decision::restart);
}

TEST_CASE("only restarts that bring no gain lead to giving up") {
  for (const bool gaining : {false, true}) {
    Advance advance = fresh;
    int restarts = 0;
    const auto value = [&](double) { return gaining ? -1.0 * restarts : 0.0; };
    for (; restarts < 10 && run_in_vain(
                                advance, [](double) { return 1e-9; }, value) == Decision::restart;
         ++restarts)
      advance.restarted();
    CHECK(restarts == (gaining ? 10 : 3));
    if (!gaining) CHECK(decide(advance) == Decision::give_up);
  }
}

TEST_CASE("an exhausted B is replaced at once") {
  Advance advance = fresh;
  advance.exhausted = true;
  CHECK(decide(advance) == Decision::restart);
  advance.restarted();
  CHECK(decide(advance) == Decision::go_on);
}
