"""What the threads of this engine share."""

import threading
import time
from collections.abc import Callable
from typing import Any, TypeVar

from planfolio.engines.order.work import Job, job_for
from planfolio.problem.model import Problem
from planfolio.problem.network import Ints

Made = TypeVar("Made")

FIRST_ROUND = 0.4  # seconds
GROWTH = 8


class Commons:
    def __init__(self, problem: Problem, threads: int) -> None:
        self.threads = threads
        self.emigrants: dict[tuple[float, int], Ints] = {}  # by the end of the round, and the sender's seed
        self._problem = problem
        self._made: dict[str, Any] = {}
        self._lock = threading.RLock()

    def once(self, name: str, make: Callable[[], Made]) -> Made:
        with self._lock:
            if name not in self._made:
                self._made[name] = make()
            return self._made[name]

    @property
    def job(self) -> Job | None:
        return self.once("job", lambda: job_for(self._problem))

    def rounds(self, seconds: float) -> list[float]:
        """The times at which all begin afresh. Short rounds give a good plan early, and the last has most of the time."""
        return self.once("rounds", lambda: _rounds(time.monotonic(), seconds))


def _rounds(now: float, seconds: float) -> list[float]:
    ends, length = [], FIRST_ROUND
    while length * GROWTH * 2 <= seconds:
        ends.append(now + length)
        length *= GROWTH
    return [*ends, now + seconds]
