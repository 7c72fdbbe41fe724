"""A search over the hires, where they cost, around the search over schedules.

Each vector of hires that is tried has a small population, begun with the best members of a neighbour. The trials that
come nearest to beating the best, for the turns that they have had, get more children, and their neighbours are tried.
"""

import math
from dataclasses import dataclass

import numpy as np

from planfolio.engines.genetic.objective import INVESTMENT
from planfolio.engines.genetic.parameters import PARAMETERS
from planfolio.engines.genetic.population import Hires, Population, Workspace
from planfolio.engines.genetic.sampling import Schedule
from planfolio.engines.genetic.supply import EVERY_PROJECT
from planfolio.problem.arrays import floats, ints
from planfolio.problem.flows import hire_cost
from planfolio.problem.network import Ints


@dataclass
class _Trial:
    hires: Ints
    population: Population
    turns: int = 0


def _rank(trial: _Trial) -> tuple[float, float]:
    """Those that keep every rule come first, by cost. One that stays short gives way to others."""
    return trial.population.violation * (1 + trial.turns), trial.population.cost


class HiringSearch:
    def __init__(self, workspace: Workspace) -> None:
        self._workspace, self._random, model = workspace, workspace.random, workspace.model
        self._resources, self._most = list(model.most_hires), ints(model.most_hires.values())
        self._prices = floats(hire_cost(model.instance.problem, {resource: 1}) for resource in self._resources)
        self._paying = model.instance.activities.objective.metric >= INVESTMENT
        self._trials: dict[bytes, _Trial] = {}
        self._best = self._open(self._most, model.sampler.draw(1, self._random, noise=0.0))
        self._spread = self._best.population.spread()
        self._rest = math.inf  # the least that anything but the hires has cost
        self._note(self._best)
        self._ladder = self._in_proportion()

    @property
    def current(self) -> Population:
        return self._best.population

    def consider(self, schedule: Schedule, hires: Hires) -> None:
        self._note(self._open(ints(hires.get(resource, 0) for resource in self._resources), schedule))

    def step(self, children: int) -> None:
        if self._ladder:
            self._evolve(self._open(self._ladder.pop(), self._elite(self._best)), children)
            return
        ranked = sorted(filter(self._may_gain, self._trials.values()), key=_rank)
        self._trials = {own.hires.tobytes(): own for own in ranked[: PARAMETERS.open_trials]}
        trials, random = [*self._trials.values(), self._best], self._random.random
        trial = trials[int(len(trials) * random() ** 3)] if random() < PARAMETERS.open_trial else self._best
        if random() < PARAMETERS.neighbour or not self._may_gain(trial):
            hires = self._neighbour(trial.hires)
            trial = self._trials.get(hires.tobytes()) or self._open(hires, self._elite(trial))
        self._evolve(trial, children)

    def _in_proportion(self) -> list[Ints]:
        """Hires that make each capacity the same multiple of its resource's mean use, for rising multiples."""
        instance = self._workspace.model.instance
        pools, (_, group, periods) = instance.supply.pools, instance.loads
        full = floats(pools[EVERY_PROJECT, resource].most[-1] for resource in self._resources)
        busy = np.bincount(group, periods, len(pools))[[list(pools).index((EVERY_PROJECT, k)) for k in self._resources]]
        mean_use = full * busy / max(1, self.current.finishes.max())
        rungs = np.ceil(np.outer(np.geomspace(*PARAMETERS.capacity_multiples), mean_use) - full + self._most)
        return list({rung.tobytes(): np.clip(rung, 0, self._most).astype(np.int64) for rung in rungs}.values())

    def _elite(self, trial: _Trial) -> Schedule:
        return trial.population.elite(PARAMETERS.trial_members // 2)

    def _evolve(self, trial: _Trial, children: int) -> None:
        if trial.turns:
            trial.population.admit(self._sample(), PARAMETERS.trial_radii[0] * self._spread)
        else:
            children = int(children * PARAMETERS.first_turn)
        for radius in PARAMETERS.trial_radii:
            trial.population.evolve(1 + children // len(PARAMETERS.trial_radii), radius * self._spread)
            if trial.population.cost < self.current.cost:
                break
        trial.turns += 1
        self._note(trial)

    def _sample(self) -> Schedule:
        return self._workspace.model.sampler.draw(PARAMETERS.trial_members // 2, self._random)

    def _open(self, hires: Ints, members: Schedule) -> _Trial:
        by_resource = dict(zip(self._resources, hires.tolist(), strict=True))
        trial = _Trial(hires, self._workspace.population(PARAMETERS.trial_members, hires=by_resource))
        trial.population.admit(members)
        trial.population.admit(self._sample())
        self._trials[hires.tobytes()] = trial
        return trial

    def _note(self, trial: _Trial) -> None:
        self._rest = min(self._rest, trial.population.value - float(self._prices @ trial.hires))
        if (trial.population.cost, trial.hires.sum()) < (self.current.cost, self._best.hires.sum()):
            self._best = trial

    def _allowance(self) -> float:
        """What hires may cost, if the plan is to beat the best."""
        return self.current.value - self._rest - 1e-6 if self._paying and self._rest < math.inf else math.inf

    def _may_gain(self, trial: _Trial) -> bool:
        return bool(self._prices @ trial.hires < self._allowance())

    def _neighbour(self, hires: Ints) -> Ints:
        """More of one resource or none, and then fewer of others until that is within the allowance."""
        random, hires, allowance = self._random, hires.copy(), self._allowance()
        raised = random.integers(len(hires))
        if random.random() < PARAMETERS.more_hires:
            hires[raised] = min(self._most[raised], hires[raised] + self._step(hires[raised]))
        elif random.random() < PARAMETERS.fewer_of_all:
            hires = (hires * (1 - random.random() ** 3 / 2)).astype(np.int64)
        fewer = (random.random() < 0.5 and not self._may_gain(self._best)) or allowance == math.inf
        while (fewer or self._prices @ hires >= allowance) and hires[self._prices > 0].any():
            k, fewer = random.choice(np.flatnonzero(hires * self._prices)), False
            excess = (self._prices @ hires - allowance) / self._prices[k]
            hires[k] -= min(hires[k], self._step(hires[k]) if excess < 0 else 1 + random.integers(1 + int(excess)))
        return hires

    def _step(self, count: int) -> int:
        """Mostly small."""
        return int((2 + count / 3) ** self._random.random() ** 2)
