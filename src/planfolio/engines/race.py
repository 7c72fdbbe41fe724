"""What an engine is to the rest of the program.

An engine is a package with a light `entries(problem, workers) -> list[Entry]`, listed in `roster`. It returns none for
a problem on which it would state a wrong bound, be of no use or run out of memory. Each entry runs in its own thread:

    def run(seat: Seat) -> None:
        with seat.aside():
            from planfolio.engines.mine import kernels   # slow import, compilation
        while seat.go_on():
            ...                                          # a short step, with the GIL released
            seat.offer(decisions)

`seat.problem` has one objective. Earlier objectives of a priority list have become limits.
"""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from planfolio.engines.cores import Cores, Turn
from planfolio.engines.standings import Scored, Standings
from planfolio.problem.decisions import Decisions


@dataclass(frozen=True)
class Entry:
    name: str
    run: Callable[["Seat"], None]
    share: float = 1.0  # its claim on the cores against the other entries'; it grows while the entry gains
    cores: int = 1  # how many it keeps busy
    delay: float = 0.0  # seconds before it starts, so that a small solve loads nothing heavy; cut short if none runs


class Seat:
    """One entry's place in a race."""

    def __init__(self, entry: Entry, standings: Standings, cores: Cores, deadline: float, seed: int) -> None:
        self.problem = standings.problem
        self.gap = standings.gap
        self.seed = seed  # differs from entry to entry
        self.cores = entry.cores
        self.turn = Turn(entry.share, entry.cores)
        self.aside_since: float | None = None
        self._name, self._standings, self._cores, self._deadline = entry.name, standings, cores, deadline

    @property
    def seconds_left(self) -> float:
        return max(0.0, self._deadline - time.monotonic())

    @property
    def over(self) -> bool:
        """Whether to stop now: proved, out of time or interrupted. Never waits."""
        return self._standings.closed.is_set() or time.monotonic() >= self._deadline

    @property
    def best(self) -> Scored | None:
        """The best valid plan that any engine has found: `.decisions`, `.score` and `.value`."""
        return self._standings.best

    @property
    def bound(self) -> float | None:
        """The best bound that any engine has proved."""
        return self._standings.bound

    def go_on(self) -> bool:
        """Call between steps and from a solver's callback, about every 0.1 s. It waits while others have the cores."""
        self._cores.share(self.turn)
        return not self.over

    def offer(self, decisions: Decisions) -> Scored:
        """Have a plan scored, and kept if it is valid and the best. `.score.violations` says why it isn't valid.

        Scoring takes about 10 microseconds a task and holds the GIL, so offer large plans sparingly. The race ends
        shortly after `over`: offer what you still hold at once.
        """
        scored, gained = self._standings.offer(decisions, self._name)
        if gained:
            self.turn.gain(1.0)
        return scored

    def prove(self, bound: float) -> None:
        """State that no valid plan of the whole problem is better than this value of the objective."""
        if self._standings.prove(bound, self._name):
            self.turn.gain(0.25)

    def prove_infeasible(self) -> None:
        """State that the whole problem has no valid plan."""
        self._standings.prove_infeasible(self._name)

    @contextmanager
    def aside(self) -> Iterator[None]:
        """Leave the core to others while importing, compiling or waiting."""
        self._cores.leave(self.turn)
        self.aside_since = time.monotonic()
        try:
            yield
        finally:
            self.aside_since = None
            self._cores.take(self.turn)
