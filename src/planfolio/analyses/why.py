"""Why a project is in or out: the best plan against the best with the opposite choice."""

import time
from collections.abc import Callable
from dataclasses import replace

from planfolio.analyses.offering import improved
from planfolio.analyses.solving import Question, answer, decisions_in
from planfolio.errors import Fault, InputError, suggestion
from planfolio.planning.settings import Settings
from planfolio.portfolio.metrics import sign
from planfolio.problem.decisions import Decisions
from planfolio.problem.model import Problem, Project
from planfolio.results.assembly import empty_plan
from planfolio.results.plan import ConflictRule, Plan
from planfolio.results.progress import Progress
from planfolio.results.side_by_side import differ, entering
from planfolio.results.why import Why

FIRST_SHARE = 0.5  # of the time


def explain(problem: Problem, name: str, earlier: Decisions | None, settings: Settings) -> Why:
    project, deadline = _project_called(problem, name), time.monotonic() + settings.time_limit

    def stage(note: str, share: float = 1.0) -> Settings:
        report = settings.progress and _noting(settings.progress, note, deadline)
        return replace(settings.lasting(share * (deadline - time.monotonic())), progress=report)

    starts = [earlier, replace(earlier, handovers=None)] if earlier else []
    plan = answer(stage("the best plan", FIRST_SHARE), Question(problem, starts))
    if plan.status == "unknown":
        plan = answer(stage("the best plan", 0.8), Question(problem, bound=plan.bound))
    if plan.value is None:
        return Why(project.id, None, None, (None, None), False, (), (), plan.conflict, plan, None, plan.warnings)
    selected, free = plan.projects[project.index].selected, not (project.required or project.excluded)
    question = Question(_forced(problem, project, not selected), _starts(plan, project), plan.bound if free else None)
    opposite = answer(stage(f"{'without' if selected else 'with'} {project.id}"), question)
    if (better := improved(plan, opposite, settings.gap)) is not plan:  # the first search had missed it
        former = replace(empty_plan(_forced(problem, project, selected), "unknown"), bound=better.bound)
        plan, opposite = better, improved(former, plan, settings.gap)
    return _compared(project, plan, opposite, free)


def _project_called(problem: Problem, name: str) -> Project:
    """By its id, or by a name that only it has."""
    for key in ("id", "name"):
        if len(found := [project for project in problem.projects if getattr(project, key) == name]) == 1:
            return found[0]
    hint = suggestion(name, [project.id for project in problem.projects])
    raise InputError(Fault("project", f"There is no project '{name}'.{hint}"))


def _noting(report: Callable[[Progress], None], note: str, deadline: float) -> Callable[[Progress], None]:
    return lambda now: report(replace(now, seconds_left=max(0.0, deadline - time.monotonic()), note=now.note or note))


def _forced(problem: Problem, project: Project, selected: bool) -> Problem:
    """The question overrides the project's own `select`, but not its progress."""
    forced = replace(project, required=selected or project.actual_start is not None, excluded=not selected)
    return replace(problem, projects=tuple(forced if other is project else other for other in problem.projects))


def _starts(plan: Plan, project: Project) -> list[Decisions]:
    """The plan without the project, so that nothing else changes unless that gains."""
    return [
        Decisions(
            {index: placed for index, placed in whole.tasks.items() if index not in project.tasks}, whole.mitigations
        )
        for whole in decisions_in(plan)
    ]


def _compared(project: Project, plan: Plan, opposite: Plan, free: bool) -> Why:
    selected = plan.projects[project.index].selected
    opposite = replace(opposite, conflict=tuple(_as_asked(rule, project, selected) for rule in opposite.conflict))
    found, impossible = opposite.value is not None, opposite.status == "infeasible"
    change, span = _minus(opposite.value, plan.value), (None, None) if impossible else _span(plan, opposite, free)
    return Why(
        project=project.id,
        selected=selected,
        change=change,
        change_range=span,
        proved=impossible or all(_settled(each) for each in (plan, opposite)),
        added=entering(plan, opposite) if found else (),
        dropped=entering(opposite, plan) if found else (),
        conflict=opposite.conflict,
        plan=plan,
        opposite=opposite,
        warnings=tuple(dict.fromkeys((*plan.warnings, *opposite.warnings, *_overridden(project)))),
    )


def _settled(plan: Plan) -> bool:
    """Proved without the help of a wide `--gap`."""
    return plan.status == "optimal" and plan.gap is not None and plan.gap <= 1e-6


def _span(plan: Plan, opposite: Plan, free: bool) -> tuple[float | None, float | None]:
    """Each true optimum lies between its plan and its bound."""
    kindest, harshest = _minus(opposite.bound, plan.value), _minus(opposite.value, plan.bound)
    worse = sign(plan.objective[0])
    if free and (kindest is None or worse * kindest < 0):
        kindest = 0.0  # forcing a choice that was open can't gain
    return (kindest, harshest) if worse > 0 else (harshest, kindest)


def _minus(one: float | None, other: float | None) -> float | None:
    return None if one is None or other is None else one - other if differ(one, other) else 0.0


def _as_asked(rule: ConflictRule, project: Project, selected: bool) -> ConflictRule:
    if rule.path != f"{project.path}.select":
        return rule
    begun = ", though its work has begun" * (project.actual_start is not None)
    return ConflictRule(rule.path, f"{project.id} is {'left out' if selected else 'forced in'}{begun}.")


def _overridden(own: Project) -> list[str]:
    if own.actual_start is not None or not (own.required or own.excluded):
        return []
    return [f"{own.id} is {'required' if own.required else 'excluded'} in the portfolio; the answer sets that aside."]
