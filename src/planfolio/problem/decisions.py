"""What a plan decides. Everything else about it follows from these."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from planfolio.problem.model import Funding, Task


class Placement(NamedTuple):
    """How and when a task runs, in plain Python numbers. For a task under way, its rest."""

    mode: int
    start: int
    periods: tuple[int, ...] | None = None  # a splittable task's active periods, rising; None if consecutive
    allocation: Mapping[int, tuple[float, ...]] | None = (
        None  # partial funding: by resource, one for each active period
    )

    def finish(self, task: Task) -> int:
        return self.periods[-1] + 1 if self.periods else self.start + task.modes[self.mode].duration

    def active(self, task: Task) -> tuple[int, ...] | range:
        return self.periods or range(self.start, self.start + task.modes[self.mode].duration)


def least_funded(task: Task, mode: int, start: int) -> Placement:
    """In one piece, with any partial funding at its minimum."""
    uses, finish = task.modes[mode].uses, start + task.modes[mode].duration
    least = {k: tuple(use.min.over(start, finish).tolist()) for k, use in uses.items() if isinstance(use, Funding)}
    return Placement(mode, start, allocation=least or None)


@dataclass(frozen=True)
class Decisions:
    tasks: Mapping[int, Placement]  # the scheduled tasks that are not done
    mitigations: Mapping[int, int] = field(default_factory=dict)  # risk to index in its `responses`; absent means 0
    handovers: tuple[tuple[int, int], ...] | None = None  # pairs of tasks; None leaves it to scoring to derive them
