"""A plan's use of resources, beside what there is."""

from dataclasses import dataclass

from planfolio.problem.model import Resource
from planfolio.scoring.profile import Stretch, excesses, profile, total
from planfolio.scoring.schedule import Schedule


@dataclass(frozen=True)
class Load:
    resource: Resource
    steps: list[Stretch]  # the use, from now to the plan's last finish
    used: float
    available: float | None  # in that time

    @property
    def share(self) -> float | None:
        return self.used / self.available if self.available else None

    @property
    def peak(self) -> float:
        return max((use for _, _, use in self.steps), default=0.0)


def loads(schedule: Schedule) -> list[Load]:
    now = schedule.problem.now
    end = max([now, *schedule.finish.values()])
    found = []
    for resource in schedule.problem.resources:
        steps = profile([(now, end, 0.0), *schedule.stretches(resource.index)])
        supply = resource.capacity or resource.per_period
        available = (resource.stock or 0.0) + (total(supply.stretches(now, end)) if supply else 0.0)
        found.append(Load(resource, steps, total(steps), available if resource.limited else None))
    return found


def overloaded_periods(schedule: Schedule) -> dict[str, int]:
    """For each overloaded resource, in how many periods."""
    over = {
        resource.id: sum(
            end - begin for begin, end, _, _ in excesses(schedule.stretches(resource.index), resource.capacity)
        )
        for resource in schedule.problem.resources
        if resource.capacity
    }
    return {name: periods for name, periods in over.items() if periods}
