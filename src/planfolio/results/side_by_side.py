"""What the results that hold several plans share."""

import math
from collections.abc import Sequence

from planfolio.portfolio.metrics import LABELS
from planfolio.portfolio.words import listing
from planfolio.results.plan import Plan

USUAL = ("npv", "impact", "makespan", "investment", "cost", "tardiness", "quality", "worst_cost", "worst_makespan")


def differ(one: float, other: float) -> bool:
    """Whether more than rounding parts two values of a metric."""
    return not math.isclose(one, other, rel_tol=1e-9, abs_tol=1e-6)


def title_of(metric: str) -> str:
    return LABELS[metric][0].upper() + LABELS[metric][1:]


def chosen(plan: Plan) -> list[str]:
    return [project.id for project in plan.projects if project.selected]


def entering(before: Plan, after: Plan) -> tuple[str, ...]:
    """The projects that only the second plan has."""
    had = set(chosen(before))
    return tuple(project for project in chosen(after) if project not in had)


def joining(added: Sequence[str], dropped: Sequence[str]) -> str:
    """`A and B enter, and C leaves`."""
    moves = ((added, "enter"), (dropped, "leave"))
    return ", and ".join(f"{listing(names)} {verb}{'s' * (len(names) == 1)}" for names, verb in moves if names)


def telling_metrics(plans: Sequence[Plan]) -> list[str]:
    """The objectives, then the usual metrics that tell the plans apart and don't repeat an earlier one."""
    found = [plan for plan in plans if plan.metrics]
    metrics = list(dict.fromkeys(metric for plan in plans for metric in plan.objective))
    for metric in USUAL:
        values = [plan.metrics[metric] for plan in found if metric in plan.metrics]
        if len(values) == len(found) and any(differ(values[0], value) for value in values):
            shown = ([abs(plan.metrics.get(other, math.inf)) for plan in found] for other in metrics)
            if all(any(map(differ, map(abs, values), column)) for column in shown):
                metrics.append(metric)
    return metrics
