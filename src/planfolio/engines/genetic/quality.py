"""Lower limits on quality as limits on sums over the modes.

Quality is a weighted sum of the worst task's and the mean. Once a floor is fixed for the worst task, two sums express
the limit: no mode below the floor, and enough mean. The floor is the one that leaves the least work, as estimated by
Lagrangian relaxation of the second sum.
"""

from collections.abc import Iterator

import numpy as np

from planfolio.engines.genetic.parameters import PARAMETERS
from planfolio.problem.arrays import floats, owners
from planfolio.problem.limits import quality_floors
from planfolio.problem.model import NOBODY, Mode, Problem
from planfolio.problem.network import Ints
from planfolio.problem.series import Floats

MULTIPLIERS = np.r_[0, np.geomspace(1e-3, 1e3, 25)]  # in mean durations for a point of quality


def quality_limits(
    problem: Problem, project: Ints, modes: list[Mode], first_row: Ints
) -> Iterator[tuple[Floats, float]]:
    """What each row adds to a sum, and the most that the sum may be. `project` goes by node."""
    if not (limits := list(quality_floors(problem))):
        return
    node, duration = owners(first_row), floats(mode.duration for mode in modes)
    marks = floats(np.nan if mode.quality is None else mode.quality for mode in modes)
    for owner, least, tasks in limits:
        done = (task.modes[0] for task in tasks if task.done)
        settled = floats(mode.quality for mode in done if mode.quality is not None)
        counts = ((project[node] == owner) | (owner == NOBODY)) & ~np.isnan(marks)
        if counts.any():
            highest = np.maximum.reduceat(np.where(counts, marks, 100), first_row[:-1]).min()
            floors = np.minimum(marks[counts], min(highest, settled.min(initial=100)))
            options = []
            for floor in np.unique(np.quantile(floors, np.linspace(0, 1, PARAMETERS.quality_floors), method="lower")):
                lack = least - problem.weakest_link * floor
                column = np.where(counts, lack - (1 - problem.weakest_link) * marks, 0)
                below, stock = counts & (marks < floor), float(((1 - problem.weakest_link) * settled - lack).sum())
                options.append((_work(np.where(below, np.inf, duration), column, stock, first_row), -floor))
                if options[-1] == min(options):
                    best = (column, stock), (below.astype(float), 0.0)
            yield from best


def _work(duration: Floats, column: Floats, stock: float, first_row: Ints) -> float:
    """A lower bound on the total duration of modes that keep the sum."""
    multipliers = MULTIPLIERS * duration[np.isfinite(duration)].mean()
    least = np.minimum.reduceat(duration + multipliers[:, None] * column, first_row[:-1], axis=1).sum(axis=1)
    return float((least - multipliers * stock).max())
