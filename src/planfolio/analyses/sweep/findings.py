"""What a sweep's plans say together: who enters and leaves, and where the gain stops."""

from collections.abc import Iterator, Sequence
from typing import Literal

from planfolio.analyses.sweep.grid import Grid
from planfolio.portfolio.metrics import sign
from planfolio.results.base import Frozen
from planfolio.results.plan import Plan
from planfolio.results.side_by_side import differ, entering
from planfolio.results.sweep import Plateau, Run


def runs_of(grid: Grid, plans: Sequence[Plan]) -> tuple[Run, ...]:
    runs = []
    for run, plan in enumerate(plans):
        earlier = (plans[other] for other in grid.earlier(run) if plans[other].value is not None)
        before = plan if plan.value is None else next(earlier, plan)
        runs.append(Run(Frozen(grid.values(run)), plan, entering(before, plan), entering(plan, before)))
    return tuple(runs)


def plateaus(grid: Grid, plans: Sequence[Plan]) -> tuple[Plateau, ...]:
    return tuple(
        plateau
        for axis in grid.axes
        if axis.rising
        for line in grid.lines(axis)
        if len({plans[run].objective[0] for run in line}) == 1
        for plateau in _plateau(axis.paths[0], line, plans)
    )


def _plateau(path: str, line: list[int], plans: Sequence[Plan]) -> Iterator[Plateau]:
    """There is one if the best value is reached after a worse one, and then holds to the end of the line."""
    worse = sign(plans[line[0]].objective[0])
    values = {run: worse * value for run in line if (value := plans[run].value) is not None}
    best = min(values.values(), default=0.0)
    sides: tuple[tuple[Literal["above", "below"], list[int]], ...] = (("above", line), ("below", line[::-1]))
    for side, runs in sides:
        level = [run for run in runs if run in values and not differ(values[run], best)]
        if 1 < len(level) < len(runs) and level == runs[-len(level) :]:
            yield Plateau(
                path,
                level[0],
                side,
                all((plans[run].gap or 0) <= 1e-6 and plans[run].bound is not None for run in level),
            )
