"""Which features a problem uses. Engines look at them to decide whether, and how, to enter a race."""

from collections.abc import Callable, Iterator

from planfolio.portfolio.metrics import MONEY
from planfolio.problem.calendars import ALWAYS
from planfolio.problem.model import Amount, Funding, Mode, Problem
from planfolio.problem.network import network
from planfolio.problem.series import Series
from planfolio.problem.spans import ApartSpan


def features(problem: Problem) -> frozenset[str]:
    """The names from `RULES` and `FLOWS` that apply.

    Every engine must also take `Network`'s windows and links of any type and minimum lag, modes, milestones, plain
    amounts of renewables, and progress, and look at `problem.objective` and `problem.limits` itself. Risks matter only
    if `problem.robust`.
    """
    return problem.derived(_detect)


def money_matters(problem: Problem) -> bool:
    """Whether a rule, a limit or the objective depends on money. If not, the features in `FLOWS` can be passed over."""
    return bool(features(problem) & MONEY_RULES or problem.aims & MONEY)


def binding_features(problem: Problem) -> frozenset[str]:
    """The features that bear on which plans are valid and which is best."""
    return features(problem) if money_matters(problem) else features(problem) - FLOWS.keys()


def more_work_demanded(problem: Problem) -> bool:
    """Whether a rule may ask for more than the certain tasks, so that even an aim of time has work to choose."""
    projects = problem.projects
    allocations = [project.allocation for project in projects] + [area.allocation for area in problem.areas]
    return "selection" in features(problem) and (
        bool(network(problem).undecided)
        or any(project.requires_any or project.min_quality for project in projects)
        or any(rule.min or rule.synergies for rule in problem.rules)
        or any(bounds.min > 0 for allocation in allocations for bounds in allocation.values())
    )


def _detect(problem: Problem) -> frozenset[str]:
    return frozenset(name for name, used in (RULES | FLOWS).items() if used(problem))


def _modes(problem: Problem) -> Iterator[Mode]:
    return (mode for task in problem.tasks for mode in task.modes)


def _amounts(problem: Problem) -> Iterator[Amount]:
    return (amount for mode in _modes(problem) for amount in mode.uses.values())


def _selection(problem: Problem) -> bool:
    """Whether there is any choice of what to schedule. Without it, the plan holds the `certain` tasks."""
    work = network(problem)
    return bool(work.undecided) or bool((work.possible & ~work.certain).any())


def _apart(mode: Mode) -> bool:
    return isinstance(mode.span, ApartSpan) or (mode.timing.rule == "apart" and not mode.span.exact)


def _held(problem: Problem) -> bool:
    """Whether a task that can pause may have a resource that stays with it."""
    held = {resource.index for resource in problem.resources if resource.held and resource.capacity}
    pausing = (m for t in problem.tasks for m in t.modes if m.duration > 1 and (t.splittable or not m.span.plain))
    return bool(held) and any(held & {*m.uses, *(k for need in m.needs for k in need.candidates)} for m in pausing)


RULES: dict[str, Callable[[Problem], bool]] = {
    "selection": _selection,
    "relations": lambda p: any(j.requires or j.requires_any or j.excludes for j in p.projects),
    "project_after": lambda p: any(j.after for j in p.projects),
    "project_rules": lambda p: any(rule.projects for rule in p.rules),
    "max_lag": lambda p: any(link.max_lag is not None for link in network(p).links),
    "link_loops": lambda p: network(p).cyclic,
    "splittable": lambda p: any(t.splittable and any(m.duration > 1 for m in t.modes) for t in p.tasks),
    "one_at_a_time": lambda p: any(j.one_at_a_time for j in p.projects),
    "varying_capacity": lambda p: any(r.capacity is not None and not r.capacity.constant for r in p.resources),
    "consumables": lambda p: any(r.kind == "consumable" and r.limited for r in p.resources),
    "funds": lambda p: any(r.kind == "fund" and r.limited for r in p.resources),
    "amounts_along_task": lambda p: any(type(amount) is tuple for amount in _amounts(p)),
    "amounts_by_period": lambda p: any(isinstance(amount, Series) for amount in _amounts(p)),
    "partial_funding": lambda p: any(isinstance(amount, Funding) for amount in _amounts(p)),
    "max_use": lambda p: any(j.max_use for j in p.projects),
    "project_allocation": lambda p: any(j.allocation for j in p.projects),
    "area_allocation": lambda p: any(area.allocation for area in p.areas),
    "min_quality": lambda p: any(j.min_quality is not None for j in p.projects),
    "selected_synergies": lambda p: any(not synergy.running for synergy in p.synergies),
    "running_synergies": lambda p: any(synergy.running for synergy in p.synergies),
    "synergy_rules": lambda p: any(rule.synergies for rule in p.rules),
    "synergy_area": lambda p: any(synergy.area is not None and synergy.uses for synergy in p.synergies),
    "calendars": lambda p: any(not mode.span.plain for mode in _modes(p)),
    "link_calendars": lambda p: any(link.calendar is not ALWAYS for link in network(p).links),
    "unbroken": lambda p: any(m.span.unbroken and m.duration > 1 for m in _modes(p)),
    "apart": lambda p: any(_apart(mode) for mode in _modes(p)),
    "held": _held,
    "staff": lambda p: any(mode.needs for mode in _modes(p)),
    "hire": lambda p: any(r.hire for r in p.resources),
    "overtime": lambda p: any(r.overtime for r in p.resources),
    "capital": lambda p: p.finance.capital is not None,
    "budget": lambda p: p.finance.budget is not None,
    "budgets": lambda p: bool(p.finance.budgets),
    "max_spend": lambda p: p.finance.max_spend is not None,
    "project_max_spend": lambda p: any(j.max_spend is not None for j in p.projects),
    "max_cost": lambda p: any(j.max_cost is not None for j in p.projects),
}

# Money beyond a task's plain `cost` and `revenue` and a project's `revenue`.
FLOWS: dict[str, Callable[[Problem], bool]] = {
    "discounting": lambda p: p.finance.discount != 1,
    "spread_costs": lambda p: p.finance.spread,
    "injections": lambda p: bool(p.finance.injections),
    "cashflows": lambda p: any(mode.cashflows for mode in _modes(p)),
    "unit_costs": lambda p: any(r.unit_cost for r in p.resources),
    "overhead": lambda p: any(j.overhead for j in p.projects),
    "project_penalties": lambda p: any(j.due is not None and j.late_penalty for j in p.projects),
    "task_penalties": lambda p: any(t.due is not None and t.late_penalty for t in p.tasks),
    "early_bonus": lambda p: any(j.due is not None and j.early_bonus for j in p.projects),
    "quality_target": lambda p: any(j.quality_target is not None for j in p.projects),
}

DATED_RULES = frozenset({"capital", "budgets", "max_spend", "project_max_spend"})  # on when money is paid
MONEY_RULES = DATED_RULES | {"budget", "max_cost"}
