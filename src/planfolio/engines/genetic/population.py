"""Populations, as the rest of the engine handles them."""

import copy
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from planfolio.engines.common.profiles import Profiles, profiles_for
from planfolio.engines.common.rng import seeded
from planfolio.engines.genetic.evolution import BEST, FINISHES, ROWS, STARTS, Members, evolve
from planfolio.engines.genetic.extension import Extension, bookings_of, detail_count
from planfolio.engines.genetic.instance import Activities, Instance
from planfolio.engines.genetic.objective import INVESTMENT, MAKESPAN
from planfolio.engines.genetic.packed_profile import UNSUITED, PackedProfile, packed_profile
from planfolio.engines.genetic.parameters import PARAMETERS
from planfolio.engines.genetic.sampling import Sampler, Schedule
from planfolio.engines.genetic.supply import TOLERANCE, Pool
from planfolio.engines.genetic.tables import BACKWARD, Tables, tables_for
from planfolio.problem.arrays import ints
from planfolio.problem.flows import hire_cost
from planfolio.problem.network import Ints
from planfolio.problem.series import Floats

Hires = Mapping[int, int]  # by resource


@dataclass(frozen=True)
class Model:
    """What the threads share, and none writes to."""

    instance: Instance
    sampler: Sampler
    extension: Extension | None

    @property
    def most_hires(self) -> Hires:
        resources = self.instance.problem.resources
        return {k: hire.max for _, k in self.instance.supply.pools if k >= 0 and (hire := resources[k].hire)}


class Capacities(NamedTuple):
    """What there is with some hires."""

    hires: Hires
    packed: PackedProfile
    profiles: Profiles
    extension: Extension | None


class Workspace:
    """The memory in which one thread makes schedules."""

    def __init__(self, model: Model, seed: int) -> None:
        self.model, self.random = model, np.random.default_rng(seed)
        self._extension = model.extension and copy.deepcopy(model.extension)._replace(rng=seeded(seed + 1))
        self.capacities = self.with_hires(model.most_hires)
        self._whole = tables_for(model.instance, model.instance.activities, model.sampler.price, seed)

    def tables(self, activities: Activities) -> Tables:
        """Populations of the whole instance share theirs."""
        if activities is self.model.instance.activities:
            return self._whole
        return tables_for(self.model.instance, activities, self.model.sampler.price, int(self.random.integers(2**63)))

    def population(self, size: int, part: Activities | None = None, hires: Hires | None = None) -> "Population":
        capacities = self.capacities if hires is None or hires == self.capacities.hires else self.with_hires(hires)
        return Population(self, part or self.model.instance.activities, capacities, size)

    def with_hires(self, hires: Hires) -> Capacities:
        instance, x, most = self.model.instance, self._extension, self.model.most_hires
        pools = instance.supply.pools
        values = [pool.capacity(most.get(k, 0) - hires.get(k, 0)) for (_, k), pool in pools.items()]
        packed = UNSUITED if x else packed_profile(instance.supply, values, instance.edge)
        steps = (
            [] if packed.words else [_steps(*own, instance.edge) for own in zip(pools.values(), values, strict=True)]
        )
        bookings = bookings_of(instance, x)[: len(steps)]
        profiles = profiles_for([times for times, _ in steps], [free for _, free in steps], bookings, 2)
        if x and hires:
            seats = ints(resource.seats(hires.get(resource.index, 0)) for resource in instance.problem.resources)
            opening = x.accounts.opening - hire_cost(instance.problem, hires) * x.accounts.per_hire
            x = x._replace(
                staffing=x.staffing._replace(most_seats=seats), accounts=x.accounts._replace(opening=opening)
            )
        return Capacities(hires, packed, profiles, x)


def _steps(pool: Pool, values: Floats, edge: int) -> tuple[Ints, Floats]:
    """Forward and backward. From twice the edge on anything fits, so that every task finds a place."""
    kept = pool.times <= edge
    times, values = pool.times[kept], values[kept]
    both = np.array([np.r_[-1, times, 2 * edge], np.r_[-1, edge - times[::-1], 2 * edge]])
    free = np.array([np.r_[values[-1], values, np.inf], np.r_[values[::-1], values[-1], np.inf]])
    return both, free + TOLERANCE


class Population:
    def __init__(self, workspace: Workspace, activities: Activities, capacities: Capacities, size: int) -> None:
        model, objective, self.hires = workspace.model, activities.objective, capacities.hires
        if self.hires:
            settled = objective.settled.copy()
            settled[INVESTMENT:] += hire_cost(model.instance.problem, self.hires)
            objective = objective._replace(settled=settled)
        self._tables = workspace.tables(activities)
        self._objective, places = objective, size - BEST
        self._members = Members(
            np.zeros((places, FINISHES + 1, len(activities.task)), dtype=np.uint32),
            np.zeros((places, detail_count(model.extension)), dtype=np.uint32),
            np.full(places, np.inf),
            np.zeros(size, dtype=np.bool_),
        )
        self._arguments = self._tables, objective, *capacities[1:], self._members

    @property
    def cost(self) -> float:
        """Of the best schedule so far, with the penalty for any rule that it breaks."""
        return float(self._members.cost[BEST])

    @property
    def value(self) -> float:
        """The objective of that schedule; infinite if it breaks a rule."""
        if self.cost >= self._objective.infeasible:
            return math.inf
        return math.floor(self.cost) if self._objective.metric == MAKESPAN else self.cost

    @property
    def violation(self) -> float:
        """By about how many periods that schedule breaks the rules."""
        return max(0.0, self.cost / self._objective.infeasible - 2)

    @property
    def best(self) -> Schedule:
        return self._schedules(BEST)

    @property
    def finishes(self) -> Ints:
        """Of the best schedule."""
        return self._members.genes[BEST, FINISHES].astype(np.int64)

    @property
    def late_times(self) -> Ints:
        """By node, the start and the finish of the latest backward pass, which may be another population's."""
        return self._tables.edge - self._tables.times[BACKWARD, :-1].reshape(-1, 2)[:, ::-1]

    def admit(self, newcomers: Schedule, radius: float = 0.0) -> None:
        self._run(np.atleast_2d(np.concatenate(newcomers, axis=-1)), 0, radius)

    def evolve(self, children: int, radius: float) -> None:
        """A newcomer must have been admitted first."""
        self._run(np.zeros((0, 0), dtype=np.int64), children, radius)

    def elite(self, count: int, below: float = math.inf) -> Schedule:
        cost = self._members.cost[:BEST]
        return self._schedules(np.argsort(cost)[: min(count, (cost < below).sum())])

    def spread(self) -> float:
        """The usual distance between two members."""
        starts = self.elite(len(self._members.near)).starts
        return float(np.minimum(np.abs(starts - np.roll(starts, 1, axis=0)), PARAMETERS.farthest).sum(axis=1).mean())

    def _run(self, newcomers: Ints, children: int, radius: float) -> None:
        evolve(*self._arguments, np.ascontiguousarray(newcomers), children, float(radius))

    def _schedules(self, places: int | Ints) -> Schedule:
        genes, details = self._members.genes, self._members.details
        return Schedule(
            *(own.astype(np.int64) for own in (genes[places, ROWS], genes[places, STARTS], details[places]))
        )


def size_for(children: float, nodes: int) -> int:
    """The largest population that converges within that many children, and whose genes stay few enough."""
    return max(2, int(min(0.7 * math.sqrt(children) / nodes**0.3, 1000, 2_000_000 / nodes)))
