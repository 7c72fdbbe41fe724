"""A schedule as planners' tools hold it, whichever saved it. Lengths are minutes, and money is in whole units."""

from dataclasses import dataclass, field
from datetime import datetime
from enum import Enum, auto
from typing import Literal

from planfolio.formats.schedules.worktime import ELAPSED, WorkTime

DEEPEST_OUTLINE = 50


class Constraint(Enum):
    START_NO_EARLIER = auto()
    START_NO_LATER = auto()
    FINISH_NO_EARLIER = auto()
    FINISH_NO_LATER = auto()
    MUST_START = auto()
    MUST_FINISH = auto()


@dataclass(eq=False, slots=True)
class Project:
    code: str
    name: str = ""
    start: datetime | None = None
    status_date: datetime | None = None
    due: datetime | None = None
    alone: bool = True  # in its file


@dataclass(eq=False, slots=True)
class Resource:
    name: str
    kind: Literal["work", "material", "cost"] = "work"
    limits: list[tuple[datetime, float]] = field(default_factory=list)  # units from each date on; empty is no limit
    rates: list[tuple[datetime, float]] = field(default_factory=list)  # for an hour, or for a unit of material


@dataclass(slots=True)
class Assignment:
    """Quantities are hours, or units of a material. None is what the file doesn't say."""

    resource: Resource
    units: float | None = None
    quantity: float | None = None
    remaining_quantity: float | None = None
    cost: float | None = None
    remaining_cost: float | None = None
    extra_cost: float = 0.0  # on top of the rate, where `cost` is not given


@dataclass(eq=False, slots=True)
class Activity:
    code: str
    name: str
    project: Project
    calendar: WorkTime
    line: int | None = None
    kind: Literal["task", "summary", "inactive", "level of effort"] = "task"
    parent: "Activity | None" = None
    notes: str = ""
    minutes: float = 0.0
    start: datetime | None = None  # as the tool computed it, like `finish`
    finish: datetime | None = None
    keeps_span: bool = False  # splits or its resources shape it, so that only its dates tell how long it takes
    overrides_links: bool = False  # the tool lets it stand where its links would not
    constraints: list[tuple[Constraint, datetime]] = field(default_factory=list)
    due: datetime | None = None
    actual_start: datetime | None = None
    actual_finish: datetime | None = None
    remaining: float = 0.0  # minutes, while it is under way
    resume: datetime | None = None  # where the tool starts those
    fixed_cost: float = 0.0
    remaining_fixed_cost: float | None = None
    assignments: list[Assignment] = field(default_factory=list)

    @property
    def label(self) -> str:
        label = f"{self.code} {self.name}".strip()
        return label if self.project.alone else f"{self.project.code}/{label}"

    @property
    def elapsed(self) -> bool:
        return self.calendar is ELAPSED

    @property
    def done(self) -> bool:
        return self.actual_finish is not None

    @property
    def under_way(self) -> bool:
        return self.actual_start is not None and self.actual_finish is None

    def outline(self) -> "list[Activity]":
        """The summaries above it, outermost first."""
        above, summary = [], self.parent
        while summary is not None:
            above.append(summary)
            summary = summary.parent
        return above[::-1]


@dataclass(slots=True)
class Relation:
    """An end that is None lies in a project that isn't in the file."""

    predecessor: Activity | None
    successor: Activity | None
    type: str  # FS, SS, FF or SF
    lag: float
    calendar: WorkTime  # on which the lag counts


@dataclass
class Schedule:
    name: str
    currency: str
    projects: list[Project]
    activities: list[Activity]
    relations: list[Relation]
    resources: list[Resource]
