"""The last resort where joining in order breaks a rule, such as a deadline: a search that keeps what it can."""

import time
from dataclasses import replace

from planfolio.analyses.compare.alone import Wishes
from planfolio.analyses.solving import Question, search
from planfolio.planning.settings import Settings
from planfolio.problem.decisions import Decisions
from planfolio.problem.model import Problem


def mend(settings: Settings, case: tuple[Problem, Wishes]) -> list[Decisions]:
    """A valid plan, if one is found. It keeps the wished modes if it can, and never looks at the objective."""
    (problem, wishes), deadline = case, time.monotonic() + settings.time_limit
    modes = {index: placement.mode for index, placement in wishes.tasks.items()}
    owners = {problem.tasks[index].project for index in modes}
    for kept_modes, kept_projects in ((modes, owners), ({}, owners), (modes, set()), ({}, set())):
        kept = replace(
            problem,
            objective=("total_finish",),
            projects=tuple(replace(p, required=True) if p.index in kept_projects else p for p in problem.projects),
            tasks=tuple(
                replace(t, modes=(t.modes[kept_modes[t.index]],)) if t.index in kept_modes else t for t in problem.tasks
            ),
        )
        if best := search(settings.lasting((deadline - time.monotonic()) / 2), Question(kept)).best:
            tasks = {
                k: placed._replace(mode=kept_modes.get(k, placed.mode)) for k, placed in best.decisions.tasks.items()
            }
            found = replace(best.decisions, tasks=tasks)
            return [replace(found, mitigations=wishes.mitigations, handovers=None), found]
    return []
