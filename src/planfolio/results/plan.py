"""A plan as users see it. Its JSON form is the plan file."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import Any, Literal

from planfolio.problem.model import Problem
from planfolio.results.base import SPARSE, Frozen, Result, Table, fields_as_json
from planfolio.scoring.judge import Score

PLAN_FORMAT = 1

Status = Literal["optimal", "feasible", "infeasible", "unknown"]


@dataclass(frozen=True)
class PlannedProject:
    id: str
    selected: bool
    start: int | None
    finish: int | None
    name: str | None = field(default=None, metadata=SPARSE)
    start_date: date | None = field(default=None, metadata=SPARSE)
    finish_date: date | None = field(default=None, metadata=SPARSE)


@dataclass(frozen=True)
class PlannedTask:
    """If the task has already begun, `start` is when its remaining work resumes."""

    project: str
    id: str
    mode: str
    start: int
    finish: int
    name: str | None = field(default=None, metadata=SPARSE)
    periods: tuple[int, ...] | None = field(default=None, metadata=SPARSE)
    allocation: Mapping[str, tuple[float, ...]] | None = field(default=None, metadata=SPARSE)
    start_date: date | None = field(default=None, metadata=SPARSE)
    finish_date: date | None = field(default=None, metadata=SPARSE)


@dataclass(frozen=True)
class DelayedDates:
    """A task, or with `id` None a project, in the worst case."""

    project: str
    id: str | None = field(metadata=SPARSE)
    start: float
    finish: float
    finish_date: date | None = field(default=None, metadata=SPARSE)


@dataclass(frozen=True)
class WorstScenario:
    metric: str
    risks: tuple[str, ...]
    exact: bool  # if not, the `worst_` metrics are safe bounds
    projects: tuple[DelayedDates, ...]
    tasks: tuple[DelayedDates, ...]
    without_action: float | None = field(default=None, metadata=SPARSE)  # the metric with first modes and no mitigation


@dataclass(frozen=True)
class ConflictRule:
    """One of the rules that can't all hold. `cure` is the least change to it that gives a plan, where one is known."""

    path: str
    message: str
    cure: str | None = field(default=None, metadata=SPARSE)


@dataclass(frozen=True)
class Change:
    """How a task, or with `task` None a risk's mitigation, differs from the earlier plan."""

    kind: Literal["added", "dropped", "moved", "mode", "work", "mitigation"]
    subject: str
    before: str | int | None = None
    after: str | int | None = None


@dataclass(frozen=True, repr=False)
class Plan(Result):
    """Only the leading objective has a `value`, `bound` and `gap`. Without a valid plan, no tasks or metrics."""

    status: Status
    objective: tuple[str, ...]
    value: float | None = None
    bound: float | None = None
    gap: float | None = None
    seconds: float = 0.0
    horizon: int = 0
    start_date: date | None = field(default=None, metadata=SPARSE)
    finish_date: date | None = field(default=None, metadata=SPARSE)
    metrics: Mapping[str, float] = field(default_factory=Frozen)
    projects: tuple[PlannedProject, ...] = ()
    tasks: tuple[PlannedTask, ...] = ()
    mitigations: Mapping[str, str] = field(default_factory=Frozen)
    handovers: tuple[tuple[str, str], ...] = ()
    worst_case: WorstScenario | None = field(default=None, metadata=SPARSE)
    conflict: tuple[ConflictRule, ...] = field(default=(), metadata=SPARSE)
    changes: tuple[Change, ...] | None = None  # None unless it was made from an earlier plan
    warnings: tuple[str, ...] = ()
    _on_front: bool = (
        False  # then `optimal` means unbeaten in all objectives at once, and `bound` holds at their levels
    )
    _problem: Problem | None = field(default=None, compare=False)
    _score: Score | None = field(default=None, compare=False)

    def to_dict(self) -> dict[str, Any]:
        document = {"format": PLAN_FORMAT, **fields_as_json(self), "seconds": round(self.seconds, 3)}
        if self.changes is None:
            del document["changes"]
        if self.status == "infeasible":
            document.setdefault("conflict", [])
        if not self.handovers and not problem_of(self).risks:
            del document["handovers"]  # so that they are derived if the portfolio gains risks
        return document

    def summary(self) -> list[str]:
        from planfolio.results.story import story  # it needs this module's classes

        return story(self)

    def tables(self) -> list[Table]:
        from planfolio.results.plan_tables import plan_tables

        return plan_tables(self)

    def __repr__(self) -> str:
        return f"<Plan {self.status}: {self.objective[0]} {self.value}, {len(self.tasks)} tasks>"


def problem_of(plan: Plan) -> Problem:
    assert plan._problem is not None
    return plan._problem


def score_of(plan: Plan) -> Score | None:
    """The dates, use and flows behind a plan, if it has any."""
    return plan._score
