"""The schedule that an import found while it made sure of one. With tight dates, a search may take long to."""

from planfolio.portfolio.schema import origin_of
from planfolio.problem.decisions import Decisions, Placement
from planfolio.problem.model import Problem


def trial_plans(problem: Problem) -> list[Decisions]:
    """None or one. Edits to the portfolio may have made it invalid."""
    starts = origin_of(problem.portfolio).trial_starts
    placements = {
        task.index: Placement(0, starts[key])
        for task in problem.tasks
        if (key := (problem.projects[task.project].id, task.id)) in starts and not task.done
    }
    return [Decisions(placements)] if placements else []
