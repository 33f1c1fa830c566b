"""Times Ravine beside its peers: in one run, taking turns, with every answer checked."""

import statistics
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Entrant:
    """`run()` does the whole work, and `right(answer)` says whether its time may count.

    `target` is the least ratio of a peer's time to ours that we aim for. `per(answer)` divides the
    time, to give the cost of one iteration. A slow peer may run for fewer `rounds`.
    """

    run: Callable[[], Any]
    right: Callable[[Any], bool]
    target: float | None = None
    per: Callable[[Any], float] = lambda answer: 1
    rounds: int | None = None


class Seconds(float):
    def __str__(self) -> str:
        unit, size = ("s", 1) if self >= 1 else ("ms", 1e-3) if self >= 1e-3 else ("µs", 1e-6)
        return f"{self / size:.3g} {unit}" if self / size < 999 else f"{self / size:.0f} {unit}"


def run_race(
    benchmark: Any, work: str, ours: Entrant, peers: dict[str, Entrant], rounds: int
) -> list[dict[str, object]]:
    """A row for each peer, from the median times."""
    laps: dict[str, list[float]] = {name: [] for name in peers}
    wrong: set[str] = set()
    answers = []

    def run_peers() -> None:
        for name, peer in peers.items():
            if name not in wrong and len(laps[name]) < (peer.rounds or rounds):
                began = time.perf_counter()
                answer = peer.run()
                laps[name].append((time.perf_counter() - began) / peer.per(answer))
                if not peer.right(answer):
                    wrong.add(name)

    benchmark.pedantic(lambda: answers.append(ours.run()), setup=run_peers, rounds=rounds)
    assert all(ours.right(answer) for answer in answers), f"Ravine is wrong on {work}"
    our_time = benchmark.stats.stats.median / ours.per(answers[-1])

    rows: list[dict[str, object]] = []
    for name, peer in peers.items():
        their_time = statistics.median(laps[name])
        ratio = their_time / our_time
        missed = peer.target is not None and name not in wrong and ratio < peer.target
        rows.append(
            {
                "Work": work,
                "Ravine": Seconds(our_time),
                "Against": name,
                "Its time": Seconds(their_time),
                "Speed-up": "its answer is wrong" if name in wrong else ratio,
                "Target": "" if peer.target is None else f"{peer.target:.3g}" + missed * ", missed",
            }
        )
    return rows
