"""The portfolio in the making. Times are whole periods."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from planfolio.formats.schedules.model import Activity


@dataclass(eq=False, slots=True)
class Pool:
    """A resource of the portfolio."""

    id: str
    consumable: bool
    unit_cost: float
    capacity: dict[int, float] | None  # from each time on, in order


@dataclass(eq=False, slots=True)
class Task:
    activity: Activity
    duration: int = 0
    left: int = 0  # the periods still to plan
    earliest_start: int | None = None
    latest_start: int | None = None
    deadline: int | None = None
    due: int | None = None
    actual_start: int | None = None
    actual_finish: int | None = None
    opens: int = 0  # the status date or its project's release
    stored: tuple[int, int] | None = None  # the file's start and finish; of its rest, if it is under way
    cost: float = 0.0
    uses: dict[Pool, float] = field(default_factory=dict)
    links: "list[Link]" = field(default_factory=list)

    @property
    def label(self) -> str:
        return self.activity.label

    @property
    def done(self) -> bool:
        return self.actual_finish is not None

    @property
    def started(self) -> bool:
        return self.actual_start is not None

    @property
    def resumes_now(self) -> bool:
        return self.started and not self.done and not self.binding_links()

    def binding_links(self) -> "list[Link]":
        if not self.started:
            return self.links
        waits = (link for link in self.links if link.type[0] == "F" and not link.predecessor.done)
        return [] if self.done else list(waits)


@dataclass(slots=True)
class Link:
    predecessor: Task
    type: str
    lag: int

    @property
    def actual_date(self) -> int | None:
        """That of the predecessor's end, once it has passed."""
        return self.predecessor.actual_finish if self.type[0] == "F" else self.predecessor.actual_start

    def gap(self, successor: Task) -> int:
        """The least time from the predecessor's start to the successor's."""
        return self.lag + self.predecessor.left * (self.type[0] == "F") - successor.left * (self.type[1] == "F")

    def allows(self, successor: Task, starts: dict[Task, int]) -> int:
        """The successor's first start, given where open tasks start."""
        if (date := self.actual_date) is not None:
            return date + self.lag - successor.left * (self.type[1] == "F")
        return starts[self.predecessor] + self.gap(successor)


def unique_ids(wishes: Iterable[str], fallback: str) -> list[str]:
    """Each as wished, unless it is empty or taken. A slash would read as `project/task`."""
    cleaned = [" ".join(wish.replace("/", "-").split()) or fallback for wish in wishes]
    taken, repeats, ids = set(cleaned), dict[str, int](), []
    for wish in cleaned:
        id = wish
        while wish in repeats and id in taken:
            repeats[wish] += 1
            id = f"{wish} ({repeats[wish]})"
        repeats.setdefault(wish, 1)
        taken.add(id)
        ids.append(id)
    return ids
