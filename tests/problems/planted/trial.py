"""The judgement of one result."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Trial:
    """`fault` says what the result claims that is false, and is empty if nothing is.

    `solved` is whether it has the right answer and claims it. A problem that double precision
    cannot resolve, or whose run a limit cut short, is not `solvable`.
    """

    fault: str
    solved: bool
    solvable: bool = True

    @property
    def outcome(self):
        if self.fault:
            return "false"
        return "solved" if self.solved else "unsolved" if self.solvable else "out of reach"
