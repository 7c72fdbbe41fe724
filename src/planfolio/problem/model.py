"""What scoring and the engines work on. Everything refers to everything else by its index in `Problem`.

Times are absolute periods. Money and amounts are about what remains from `now` on.
"""

import math
import operator
import threading
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal, NamedTuple, TypeVar

from planfolio.portfolio.calendar import Clock
from planfolio.portfolio.metrics import WORST
from planfolio.portfolio.schema import Portfolio
from planfolio.portfolio.words import date_text
from planfolio.problem.calendars import ALWAYS, Calendar
from planfolio.problem.series import Penalty, Series
from planfolio.problem.spans import Lags, Span, Timing, plain_span

Derived = TypeVar("Derived")

NOBODY = -1  # the project and task of what belongs to none, and the resource in an empty seat
UNTIMED = Timing()


class Range(NamedTuple):
    min: float = -math.inf
    max: float = math.inf

    def within(self, other: "Range") -> "Range":
        return Range(max(self.min, other.min), min(self.max, other.max))


class Funding(NamedTuple):
    """The plan picks an amount from `min` to `max` for each active period. Both go by calendar period."""

    min: Series
    max: Series
    at_min: float


Amount = float | tuple[float, ...] | Series | Funding
"""The same in each active period (once, for a consumable); one for each active period; by calendar period; chosen."""


def peak(amount: Amount) -> float:
    """The most that it can be in one period."""
    if isinstance(amount, float | int):
        return amount
    most = amount.max if isinstance(amount, Funding) else amount
    return max(most.values if isinstance(most, Series) else most)


class Need(NamedTuple):
    """Seats that resources with a skill must fill. Each adds `share` to the task's use of the one that fills it."""

    skill: str
    seats: int
    share: float
    candidates: tuple[int, ...]  # the resources that have the skill at its level; may be empty
    calendars: frozenset[Calendar | None]  # of the candidates
    named: bool = False  # one seat, whose only candidate `progress.staff` names


@dataclass(frozen=True, slots=True)
class Mode:
    """For a task under way, a way to do the rest: what is sunk is gone from `cost` and `uses`."""

    id: str
    duration: int
    cost: float  # paid at the start, or in equal parts over the active periods if `Finance.spread`
    revenue: float
    cashflows: tuple[float, ...]  # the k-th falls at start + k; at `Task.actual_start` + k where there is one
    uses: Mapping[int, Amount]  # by resource, without plain zeros; a milestone has consumables only
    quality: float | None
    best_duration: float | None  # scaled to what remains
    worst_duration: float | None
    timing: Timing = UNTIMED
    needs: tuple[Need, ...] = ()
    seated: Mapping[int, float] = field(default_factory=dict)  # staff's use of a resource that is partly funded too
    span: Span = field(init=False, compare=False, repr=False)
    _staffed: dict[tuple[int, ...], "Mode"] = field(init=False, compare=False, repr=False, default_factory=dict)

    def __post_init__(self) -> None:
        if self.timing is UNTIMED:
            span = plain_span(self.duration)
        else:
            lengths = {resource: _part_length(amount, self.duration) for resource, amount in self.uses.items()}
            span = self.timing.span(
                self.duration, lengths, tuple(need.calendars for need in self.needs if need.candidates)
            )
        object.__setattr__(self, "span", span)

    @property
    def seats(self) -> tuple[Need, ...]:
        """The need of each seat, in the order of `Placement.staff`."""
        return tuple(need for need in self.needs for _ in range(need.seats))

    def staffed(self, staff: tuple[int, ...]) -> "Mode":
        """With those resources in its seats: they are among its `uses`, and its span is exact."""
        if not self.needs:
            return self
        if (mode := self._staffed.get(staff)) is None:
            uses, seated = dict(self.uses), dict[int, float]()
            for need, resource in zip(self.seats, staff, strict=False):
                if isinstance(amount := uses.get(resource, 0.0), Funding):
                    seated[resource] = seated.get(resource, 0.0) + need.share
                elif resource != NOBODY:
                    uses[resource] = _raised(amount, need.share)
            if len(self._staffed) >= 4:
                self._staffed.clear()
            mode = self._staffed[staff] = self._using(uses, seated)
        return mode

    def _using(self, uses: Mapping[int, Amount], seated: Mapping[int, float]) -> "Mode":
        """Without needs. `dataclasses.replace` takes three times as long."""
        money, estimates = (self.cost, self.revenue, self.cashflows), (self.best_duration, self.worst_duration)
        return Mode(self.id, self.duration, *money, uses, self.quality, *estimates, self.timing, (), seated)


def _part_length(amount: Amount, duration: int) -> int:
    """Trailing zeros are no part of a resource's work."""
    return max((k for k, value in enumerate(amount, 1) if value), default=0) if type(amount) is tuple else duration


def _raised(amount: float | tuple[float, ...] | Series, more: float) -> Amount:
    if isinstance(amount, Series):
        return Series(amount.times, tuple(value + more for value in amount.values))
    return tuple(value + more for value in amount) if isinstance(amount, tuple) else amount + more


@dataclass(frozen=True, slots=True)
class Task:
    index: int
    project: int
    id: str
    ref: str  # "project/task"
    path: str  # as `--set` addresses it, for messages
    name: str | None
    wbs: tuple[str, ...]
    modes: tuple[Mode, ...]  # a done task has one, with only its cashflows and quality left
    optional: bool  # marked so: the project is complete without it
    droppable: bool  # may be left out of a selected project: optional or in a partial project, and not started
    splittable: bool
    share: float  # of its project's impact
    earliest_start: int | None  # None for a started task, like `latest_start`
    latest_start: int | None
    deadline: int | None
    due: int | None
    late_penalty: Penalty
    actual_start: int | None
    actual_finish: int | None
    resumes_now: bool  # under way, and its rest must start at `pinned_start`
    resume: int | None = None  # for a task under way, `now` or a later time from which its rest counts
    priority: float = 0.0
    as_late_as_possible: bool = False

    def pinned_start(self, span: Span) -> int | None:
        """Where its rest must start, if it may not wait: in its first working period."""
        return span.calendar.next_working(self.resume) if self.resumes_now and self.resume is not None else None

    def may_split(self, mode: Mode) -> bool:
        """Whether the plan may choose its pauses."""
        return self.splittable and mode.duration > 1 and not mode.timing.unbroken

    @property
    def done(self) -> bool:
        return self.actual_finish is not None

    @property
    def started(self) -> bool:
        return self.actual_start is not None

    @property
    def under_way(self) -> bool:
        return self.actual_start is not None and self.actual_finish is None


@dataclass(frozen=True, slots=True)
class Link:
    """lag <= the successor's end - the predecessor's end <= max_lag, and the successor needs the predecessor.

    A started predecessor's start is its actual start. Links that no longer bind a started successor are left out.
    """

    predecessor: int
    successor: int
    from_finish: bool
    to_finish: bool
    lag: int
    max_lag: int | None
    calendar: Calendar = ALWAYS  # whose working periods the lags count

    @property
    def lags(self) -> Lags:
        return Lags(self.lag, self.max_lag, self.calendar)

    @property
    def type(self) -> str:
        return "SF"[self.from_finish] + "SF"[self.to_finish]


@dataclass(frozen=True, slots=True)
class Project:
    index: int
    id: str
    path: str
    name: str | None
    tasks: range  # indices; a project's tasks stand together
    required: bool  # true too if it has progress
    excluded: bool
    after: tuple[int, ...]  # projects that each of its unstarted tasks needs selected, and finished before it starts
    requires: tuple[int, ...]
    requires_any: tuple[int, ...]
    excludes: tuple[int, ...]
    release: int | None  # binds its unstarted tasks
    deadline: int | None  # binds its tasks that are not done
    due: int | None
    late_penalty: Penalty
    early_bonus: float
    revenue: float
    overhead: float
    max_cost: float | None
    max_spend: Series | None
    max_use: Mapping[int, Series]
    min_quality: float | None
    quality_target: float | None
    quality_penalty: float
    quality_bonus: float
    impact: float
    area: int | None
    allocation: Mapping[int, Range]
    one_at_a_time: bool
    actual_start: int | None  # the earliest of its tasks'


class Hire(NamedTuple):
    max: int
    cost: float  # of each, paid at `now`
    shortfall: Series  # by how much the reserve exceeds the stated capacity; hires fill that first


class Overtime(NamedTuple):
    max: Series
    cost: float  # of each unit above the usable capacity, on top of the unit cost


@dataclass(frozen=True, slots=True)
class Resource:
    index: int
    id: str
    path: str
    name: str | None
    kind: Literal["renewable", "fund", "consumable"]
    capacity: Series | None  # a renewable's usable capacity, with the reserve taken off
    stock: float | None  # what a consumable or a fund holds at `now`; None if it has no limit
    per_period: Series | None  # a fund's arrivals, which count from period `now` on; None exactly if `stock` is
    unit_cost: float
    level: float
    calendar: Calendar | None = None
    held: bool = False
    hire: Hire | None = None
    overtime: Overtime | None = None
    highest: float = math.inf  # its highest capacity, with the reserve still in it

    def usable(self, hired: int) -> Series | None:
        """Its capacity with so many hires."""
        if self.capacity is None or self.hire is None or not hired:
            return self.capacity
        return self.capacity.combined(self.hire.shortfall, lambda own, short: own + max(0.0, hired - short))

    @property
    def most_hires(self) -> int:
        return self.hire.max if self.hire else 0

    def ceiling(self, hired: int | None = None) -> Series | None:
        """The most that can be used: with all overtime, and so many hires or else all."""
        usable = self.usable(self.most_hires if hired is None else hired)
        return usable.combined(self.overtime.max, operator.add) if usable and self.overtime else usable

    def seats(self, hired: int | None = None) -> int:
        """How many seats of one task it can fill, with so many hires or else all."""
        return math.ceil(min(self.highest + (self.most_hires if hired is None else hired), 1e9) - 1e-9)

    @property
    def limited(self) -> bool:
        return self.capacity is not None or self.stock is not None


@dataclass(frozen=True, slots=True)
class Area:
    id: str
    path: str
    projects: tuple[int, ...]
    allocation: Mapping[int, Range]


@dataclass(frozen=True, slots=True)
class Budget:
    """A bound on the task payments at instants from `start` up to but not including `end`."""

    path: str
    start: int  # at least `now`
    end: int | None
    max: float
    area: int | None


@dataclass(frozen=True, slots=True)
class Finance:
    discount: float  # a flow at instant t counts discount ** (t - now)
    capital: float | None
    reserve: float
    injections: Mapping[int, float]  # from `now` on
    budget: float | None
    budgets: tuple[Budget, ...]
    max_spend: Series | None
    spread: bool
    pay_overruns: bool = False


@dataclass(frozen=True, slots=True)
class Rule:
    """Bounds on a count of selected projects (constant series), or of active synergies in each period."""

    path: str
    projects: tuple[int, ...]
    synergies: tuple[int, ...]
    min: Series | None
    max: Series | None


@dataclass(frozen=True, slots=True)
class Synergy:
    index: int
    id: str
    path: str
    running: bool  # if not, `impact` and `cash` are constant and `uses` is empty
    projects: tuple[int, ...]
    tasks: tuple[int, ...]
    min: int
    max: int
    impact: Series
    cash: Series  # a running synergy's value for period t falls at instant t + 1
    uses: Mapping[int, Series]
    area: int | None = None  # toward whose allocation and budgets its uses count


class Hit(NamedTuple):
    task: int
    delay: float
    cost: float


@dataclass(frozen=True, slots=True)
class Response:
    """A risk as it stands under one mitigation, or under none."""

    id: str | None
    cost: float
    probability: float | None
    weight: float
    category: str | None
    hits: tuple[Hit, ...]  # none on done tasks


@dataclass(frozen=True, slots=True)
class Risk:
    index: int
    id: str
    path: str
    name: str | None
    responses: tuple[Response, ...]  # the first is to do nothing; the others are its mitigations


@dataclass(frozen=True, slots=True)
class Uncertainty:
    budget: float | None
    categories: Mapping[str, int]
    category_budgets: Mapping[str, float]


class _Memo:
    """Things derived from a problem. They stay behind when it is sent to another process."""

    def __init__(self) -> None:
        self.values: dict[Any, Any] = {}
        self.locks: dict[Any, threading.Lock] = {}

    def __reduce__(self) -> tuple[type, tuple[()]]:
        return _Memo, ()


@dataclass(frozen=True, eq=False)
class Problem:
    portfolio: Portfolio
    clock: Clock | None
    now: int
    horizon: int
    horizon_stated: bool
    objective: tuple[str, ...]
    limits: Mapping[str, Range]
    weakest_link: float
    finance: Finance
    resources: tuple[Resource, ...]
    areas: tuple[Area, ...]
    projects: tuple[Project, ...]
    tasks: tuple[Task, ...]
    links: tuple[Link, ...]
    rules: tuple[Rule, ...]
    synergies: tuple[Synergy, ...]
    risks: tuple[Risk, ...]
    uncertainty: Uncertainty
    calendars: Mapping[str, Calendar] = field(default_factory=dict)  # by id, with `always`
    default_calendar: Calendar = ALWAYS
    rounded_calendars: tuple[str, ...] = ()  # those with time off that the periods are too long to show
    longest_horizon: int = 0  # where `horizon` was shortened for the search, by when a given plan must finish
    # Not an argument, so `dataclasses.replace` gives the changed problem an empty one.
    _memo: _Memo = field(default_factory=_Memo, init=False, repr=False)

    def aimed(self, objective: tuple[str, ...] | None = None, limits: Mapping[str, Range] | None = None) -> "Problem":
        """The same problem with another objective or further limits. It shares what was derived, so it is free."""
        tighter = {metric: bounds.within(self.limits.get(metric, Range())) for metric, bounds in (limits or {}).items()}
        return self._with_aims(objective or self.objective, {**self.limits, **tighter})

    def without_limits(self, metrics: Collection[str]) -> "Problem":
        return self._with_aims(self.objective, {name: x for name, x in self.limits.items() if name not in metrics})

    def _with_aims(self, objective: tuple[str, ...], limits: Mapping[str, Range]) -> "Problem":
        problem = replace(self, objective=objective, limits=limits)
        object.__setattr__(problem, "_memo", self._memo)
        return problem

    def derived(self, build: Callable[["Problem"], Derived]) -> Derived:
        """`build(self)`, computed once. It must not depend on `objective` or `limits`."""
        memo = self._memo
        if build not in memo.values:
            with memo.locks.setdefault(build, threading.Lock()):
                if build not in memo.values:
                    memo.values[build] = build(self)
        return memo.values[build]

    def when(self, period: int) -> str:
        """A period, or a start, in words."""
        return date_text(self.clock.start_date(period)).replace("T", " ") if self.clock else f"period {period}"

    def by(self, instant: int) -> str:
        """A finish in words."""
        return date_text(self.clock.finish_date(instant)).replace("T", " ") if self.clock else str(instant)

    def during(self, period: int) -> str:
        """As `when`, with its preposition."""
        return f"{'on' if self.clock and self.clock.counts_work else 'in'} {self.when(period)}"

    @property
    def aims(self) -> frozenset[str]:
        """The metrics that are an objective or have a limit."""
        return frozenset((*self.objective, *self.limits))

    @property
    def robust(self) -> bool:
        """Whether a worst case decides between plans."""
        return not self.aims.isdisjoint(WORST)
