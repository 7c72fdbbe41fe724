"""The dates of a plan when durations change, and the tasks that then decide its finish.

Arrays have a row for each node of `scoring.risk.arcs`, and a column a run. They count from the planned dates.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from planfolio.analyses.precedence import openings
from planfolio.problem.series import Floats
from planfolio.results.simulation import Starts
from planfolio.scoring.risk.arcs import Arc, Handover, end_node, node_count, project_node, scenario_arcs
from planfolio.scoring.schedule import Schedule

TIE = 1e-9


@dataclass(frozen=True)
class Timing:
    arcs: list[Arc]  # in an order in which one pass settles every date
    end: int
    least_shift: Floats  # by node: how far its start may move forward, as a shift of at most 0
    least_slip: Floats  # the same for its finish

    def shifts(self, own: Floats) -> Floats:
        """How late each node starts if it takes `own` longer than planned.

        This is `playing.pushed` in a third of the operations, which counts where nothing is compiled.
        """
        shift = np.maximum(self.least_shift[:, None], self.least_slip[:, None] - own)
        starts, longer = list(shift), list(own)
        for source, target, slack, from_finish, to_finish in self.arcs:
            push = starts[source] + longer[source] if from_finish else starts[source]
            push = push - longer[target] if to_finish else push
            np.maximum(starts[target], push - slack if slack else push, out=starts[target])
        return shift

    def on_longest_path(self, own: Floats, shift: Floats) -> NDArray[np.bool_]:
        critical, ends = np.zeros(own.shape, dtype=bool), (shift, shift + own)
        critical[self.end], reached = True, {self.end}
        for source, target, slack, from_finish, to_finish in reversed(self.arcs):
            if target in reached:
                tight = critical[target] & (ends[from_finish][source] - ends[to_finish][target] >= slack - TIE)
                if np.count_nonzero(tight):
                    critical[source] |= tight
                    reached.add(source)
        return critical


def timing_of(schedule: Schedule, handovers: Sequence[Handover], starts: Starts) -> Timing:
    problem, arcs = schedule.problem, scenario_arcs(schedule, handovers)
    shift, slip = np.zeros(node_count(problem)), np.full(node_count(problem), -np.inf)
    opens, first_finish = openings(problem)
    pushed_there = set(arcs.target[arcs.slack == 0].tolist())
    for task, _, placement in schedule.open:
        k = task.index
        slip[k] = first_finish[k] - schedule.finish[k]
        on_purpose = k not in pushed_there and slip[k] < 0  # nothing that can give way keeps it from starting sooner
        if starts == "early" and not on_purpose:
            shift[k] = opens[k] - placement.start
    for project, tasks in schedule.members.items():
        done = max((schedule.finish[k] for k in tasks if problem.tasks[k].done), default=-np.inf)
        shift[project_node(problem, project)] = done - schedule.project_finish[project]
        shift[end_node(problem)] = -np.inf
    columns = (*arcs[:3], arcs.from_finish > 0, arcs.to_finish > 0)
    return Timing(list(map(Arc, *(column.tolist() for column in columns))), end_node(problem), shift, slip)
