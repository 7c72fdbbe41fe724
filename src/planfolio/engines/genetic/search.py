"""One thread's search. In each restart it evolves a population, an island among the threads', and then decomposes."""

import math
import threading
import time
from dataclasses import dataclass, field
from typing import NamedTuple

from planfolio.engines.common.pace import STEP_SECONDS, Pace
from planfolio.engines.genetic.decomposition import Decomposition
from planfolio.engines.genetic.extension import extension_for
from planfolio.engines.genetic.hiring import HiringSearch
from planfolio.engines.genetic.instance import Instance, in_working_periods, with_accounts
from planfolio.engines.genetic.objective import MAKESPAN
from planfolio.engines.genetic.parameters import PARAMETERS
from planfolio.engines.genetic.plans import decisions_of, schedule_of
from planfolio.engines.genetic.pooling import PooledSearch, pooled
from planfolio.engines.genetic.population import Hires, Model, Population, Workspace, size_for
from planfolio.engines.genetic.sampling import Sampler, Schedule
from planfolio.engines.genetic.support import TIMED
from planfolio.engines.runner.context import Context
from planfolio.engines.runner.incumbent import Scored
from planfolio.problem.features import features, money_matters
from planfolio.problem.flows import hire_cost


class Found(NamedTuple):
    value: float
    schedule: Schedule
    hires: Hires


@dataclass
class Restart:
    """Short ones give a good plan early, and the last has most of the time."""

    end: float
    migrants: dict[int, Schedule] = field(default_factory=dict)  # by the sender's seed
    leader: Found | None = None  # the schedule that all are decomposing


class Shared:
    """What the threads have in common. Accounts are kept only once scoring has rejected a plan made without them."""

    def __init__(self, instance: Instance, accounts: bool = False) -> None:
        extension = extension_for(instance, accounts) if instance.extended else None
        plain = in_working_periods(instance) if instance.extended and not accounts else None
        self.model = Model(plain, Sampler(plain), None) if plain else Model(instance, Sampler(instance), extension)
        self.dated = Model(instance, self.model.sampler, extension)  # differs if the search is in working periods
        self.pooled = None if accounts else pooled(instance)
        self.accounts, self.offered, self.rejected = accounts, math.inf, False
        self._restarts: list[Restart] = []
        self._stricter: Shared | None = None
        self._lock = threading.Lock()

    def restarts(self, pace: Pace, alone: bool) -> list[Restart]:
        """The first thread to ask sets them, unless each runs `alone`."""
        with self._lock:
            if alone or not self._restarts:
                self._restarts, length = [], PARAMETERS.first_restart
                while length * PARAMETERS.restart_growth <= pace.left:
                    self._restarts.append(Restart(pace.now + length))
                    length *= PARAMETERS.restart_growth
                self._restarts.append(Restart(pace.now + pace.left))
            return self._restarts

    def stricter(self) -> "Shared | None":
        """What to search after a rejection. None if the rule is one that it passes over, and would reject more."""
        instance = self.dated.instance
        with self._lock:
            if self.rejected and not self.accounts and not self._stricter and features(instance.problem) & TIMED:
                self._stricter = Shared(with_accounts(instance), accounts=True)
            return self._stricter


class Search:
    def __init__(self, context: Context, shared: Shared, threads: int) -> None:
        """This compiles, or loads the compiled code."""
        self._context, self._shared, self._model = context, shared, shared.model
        self._alone = context.iterations is not None
        self._threads, self._nodes = 1 if self._alone else threads, len(self._model.instance.nodes.task)
        self._workspace = Workspace(self._model, context.seed)
        self._dated = (
            Workspace(shared.dated, context.seed) if shared.dated.extension and not self._model.extension else None
        )
        for workspace in filter(None, (self._workspace, self._dated)):
            workspace.population(1).evolve(0, 0.0)
        self._pooling = shared.pooled and PooledSearch(self._workspace, shared.pooled, context.seed)
        self._pace = Pace(context, 1, 1)
        task_seconds = PARAMETERS.extended_seconds if self._model.extension else PARAMETERS.plain_seconds
        self._child_seconds = self._nodes * task_seconds
        self._found: Found | None = None  # what is still to be offered
        self._adopted: Scored | None = None
        self._next_offer = 0.0

    def run(self) -> None:
        self._context.lengthening = True
        first, problem = self._workspace.population(1), self._context.problem
        first.admit(self._model.sampler.draw(1, self._workspace.random, noise=0.0))
        for _ in range(2):  # which also measures a child
            if self._go_on(first):
                self._add_children(first, 0.0, STEP_SECONDS / 10)
        if money_matters(problem) and hire_cost(problem, self._model.most_hires):
            self._hire()
        for restart in self._shared.restarts(self._pace, self._alone):
            if self._pooling:
                self._pool(self._pooling, self._pace.now + PARAMETERS.pooling * (restart.end - self._pace.now))
            if (now := self._pace.now) < restart.end and self._go_on(first):
                self._decompose(restart, self._evolve(restart, now + self._evolving_share() * (restart.end - now)))
        self._offer()

    def _hire(self) -> None:
        search = HiringSearch(self._workspace)
        while self._go_on(search.current):
            if (best := self._news()) is not None:
                search.consider(schedule_of(self._model, best.decisions), best.decisions.hired)
            search.step(min(PARAMETERS.trial_children, self._batch(STEP_SECONDS)))

    def _pool(self, search: PooledSearch, end: float) -> None:
        while self._go_on(search.current) and self._pace.now < end:
            search.step(best.value if (best := self._context.best) else math.inf)

    def _evolving_share(self) -> float:
        """The longer a schedule, the more it pays to take it a window at a time. A window has no accounts."""
        whole = self._shared.accounts or self._model.instance.activities.objective.metric != MAKESPAN
        return 1.0 if whole else max(0.15, min(1.0, math.sqrt(80 / self._nodes)))

    def _evolve(self, restart: Restart, end: float) -> Population:
        began, sampler, random = self._pace.now, self._model.sampler, self._workspace.random
        size = size_for(max(0.0, end - began) / self._child_seconds * self._threads, self._nodes)
        population = self._workspace.population(size)
        for sampled in range(0, size, batch := self._batch(STEP_SECONDS)):
            population.admit(sampler.draw(min(batch, size - sampled), random))
            if not self._go_on(population):
                return population
        spread, self._adopted = population.spread(), None
        while (now := self._pace.now) < end and self._go_on(population):
            left = (end - now) / (end - began)
            radius = PARAMETERS.first_radius * spread * left
            if left < PARAMETERS.adopting or population.value == math.inf:
                self._adopt(population, radius)
            self._migrate(restart, population, radius)
            self._add_children(population, radius, min(STEP_SECONDS, (end - began) / 20))
        return population

    def _decompose(self, restart: Restart, population: Population) -> None:
        """From the population's best. For as long as that breaks a rule, evolve on instead."""
        while population.value == math.inf and self._pace.now < restart.end and self._go_on(population):
            self._adopt(population, 0.0)
            self._add_children(population, 0.0, STEP_SECONDS)
        if not self._go_on(population) or (seconds := restart.end - self._pace.now) <= 0:
            return
        search, self._adopted = Decomposition(self._workspace, population.best), None
        children = max(
            PARAMETERS.least_window_children, seconds * self._threads / self._child_seconds / PARAMETERS.sweeps
        )
        effort = max(children * PARAMETERS.smallest_window, PARAMETERS.least_whole_children * self._nodes)
        while self._pace.now < restart.end and self._go_on(search.current):
            if (best := self._news()) is not None and (self._dated or best.value < search.current.value):
                search.consider(schedule_of(self._model, best.decisions))
            if (leader := restart.leader) is not None and leader.value < search.current.value:
                search.consider(leader.schedule)
            search.step(min(effort, self._batch(3 * STEP_SECONDS) * self._nodes))
            if (leader := restart.leader) is None or search.current.value < leader.value:
                restart.leader = _found(search.current)
        self._go_on(search.current)

    def _batch(self, seconds: float) -> int:
        return max(1, int(seconds / self._child_seconds))

    def _add_children(self, population: Population, radius: float, seconds: float) -> None:
        began, children = time.perf_counter(), self._batch(seconds)
        population.evolve(children, radius)
        if not self._alone:
            self._child_seconds = max(1e-7, (time.perf_counter() - began) / children)

    def _migrate(self, restart: Restart, population: Population, radius: float) -> None:
        seconds, random = PARAMETERS.migrating * STEP_SECONDS, self._workspace.random
        restart.migrants[self._context.seed] = population.elite(self._batch(seconds))
        others = [seed for seed in list(restart.migrants) if seed != self._context.seed]
        if others and random.random() < seconds / self._child_seconds:
            population.admit(restart.migrants[others[random.integers(len(others))]], radius)

    def _news(self) -> Scored | None:
        """The incumbent, from another engine or an earlier restart, unless it has been seen."""
        seen, self._adopted = self._adopted, self._context.best
        return None if self._adopted is seen else self._adopted

    def _adopt(self, population: Population, radius: float) -> None:
        if (best := self._news()) is not None and (self._dated or best.value < population.value):
            population.admit(schedule_of(self._model, best.decisions), radius)

    def _go_on(self, population: Population) -> bool:
        if population.value < (self._shared.offered if self._found is None else self._found.value):
            self._found = _found(population)
        if self._pace.now >= self._next_offer:
            self._offer()
        return not self._shared.rejected and self._context.go_on()

    def _offer(self) -> None:
        found, best, shared, self._found = self._found, self._context.best, self._shared, None
        if found is None or found.value >= shared.offered or (best and not self._dated and best.value <= found.value):
            return
        began, shared.offered = self._pace.now, found.value
        if self._dated:
            population = self._dated.population(1, hires=found.hires)
            population.admit(found.schedule)
            found = _found(population)
        if found.value < math.inf:
            scored = self._context.offer(decisions_of(shared.dated, found.schedule, found.hires))
            shared.rejected |= not scored.score.valid
        self._next_offer = began + (self._pace.now - began) / PARAMETERS.offering


def _found(population: Population) -> Found:
    return Found(population.value, population.best, population.hires)
