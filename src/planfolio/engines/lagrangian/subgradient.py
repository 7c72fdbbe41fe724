"""The subgradient method (Held, Wolfe and Crowder 1974): a multiplier rises while its row is violated, else falls.

Steps follow a moving mean of the subgradients, scaled row by row by their spread, which damps the usual zigzag.
"""

import numpy as np

from planfolio.engines.lagrangian.parameters import STEPS
from planfolio.engines.lagrangian.relaxation import Relaxation
from planfolio.engines.lagrangian.rows import RELAXATIONS, RULES, Rows
from planfolio.engines.lagrangian.subproblem import Solution
from planfolio.problem.series import Floats


class Subgradient:
    """`bound` is on the relaxation's objective. `average` blends recent solutions into a fractional plan."""

    def __init__(self, relaxation: Relaxation) -> None:
        self._relaxation = relaxation
        self.rows = rows = Rows(relaxation.variables, RULES + RELAXATIONS)
        self._columns, self._sizes = rows.matrix.T.tocsr(), abs(rows.matrix)
        self._units = relaxation.units(rows)
        self.bound = self._earlier_bound = np.inf
        self.average = np.zeros(relaxation.variables.size)
        self.multipliers, self._current, self._smoothed, self._trend, self._spread = np.zeros((5, len(rows.bounds)))
        self._factors = np.ones(len(rows.bounds))
        self._steps, self._cycle, self._size = 0, STEPS.first_cycle, STEPS.first_size

    def prices(self, multipliers: Floats) -> Floats:
        """The reduced objective: what a unit of each variable is worth."""
        return self._relaxation.objective - self._columns @ multipliers

    def solution_with_every_project(self) -> Solution:
        """The best choices at the best multipliers, for each project that can be selected."""
        relaxation, prices = self._relaxation, self.prices(self.multipliers)
        prices[relaxation.variables.selected] += 1e6 * relaxation.scale
        relaxation.subproblem.solve(prices)
        return relaxation.subproblem.solution

    def step(self, best: float | None = None) -> bool:
        """Whether further steps are worth taking, given the objective of the best plan so far."""
        self._steps += 1
        # The mean of jittery multipliers is often better than any of them.
        averaged = self._steps % STEPS.averaged_every == 0
        excess = self._evaluate(self._smoothed if averaged else self._current)
        if excess is None:
            return False
        if not averaged:
            self._move(excess)
        if self._steps == self._cycle // 3:
            self._earlier_bound = self.bound
        if self._steps < self._cycle:
            return True
        self._scale_up()
        gap = 0.0 if best is None else min(self.bound - best, 0.2 * abs(self.bound))
        self._steps, self._cycle, self._size = 0, 2 * self._cycle, self._size / 2
        return self._earlier_bound - self.bound > STEPS.least_gain * max(0.01 * abs(self.bound), gap)

    def _scale_up(self) -> None:
        """Among like periods the multipliers take turns, and their steps shrink before all have risen far enough."""
        for _ in range(STEPS.most_scalings):
            before = self.bound
            self._evaluate(STEPS.scaling * self.multipliers)
            if self.bound >= before:
                return
            self._current, self._smoothed = self.multipliers.copy(), self.multipliers.copy()

    def _evaluate(self, multipliers: Floats) -> Floats | None:
        """The subgradient: by how much the solution of the relaxed problem violates each row."""
        rows, variables = self.rows, self._relaxation.subproblem.solve(self.prices(multipliers))
        if variables is None:
            return None
        excess, load = rows.matrix @ variables - rows.bounds, self._sizes @ np.abs(variables) + np.abs(rows.bounds)
        # Scoring lets each row pass its bound by a little, and sums of floats are not exact.
        values = self._relaxation.objective * variables
        bound = (values + 1e-11 * np.abs(values)).sum() - (multipliers * (excess - 1e-6 - 1e-11 * load)).sum()
        if bound < self.bound:
            self.bound, self.multipliers = float(bound), multipliers.copy()
        self.average += max(STEPS.solution_weight, 1 / self._steps) * (variables - self.average)
        return excess

    def _move(self, excess: Floats) -> None:
        excess = np.where((self._current <= 0) & (excess < 0) & (self._trend <= 0), 0.0, excess)
        self._factors *= 1 + STEPS.acceleration * np.sign(excess * self._trend)
        self._factors = self._factors.clip(STEPS.least_factor, STEPS.most_factor * self._cycle / STEPS.first_cycle)
        self._trend += STEPS.trend_weight * (excess - self._trend)
        self._spread += max(STEPS.spread_weight, 1 / self._steps) * (excess**2 - self._spread)
        size = self._size * STEPS.shrinkage ** (self._steps / self._cycle) * self._factors
        usual = self._relaxation.scale / (self._units * self.rows.overlaps)
        change = size * usual * self._trend / (np.sqrt(self._spread) + STEPS.least_spread * self._units)
        self._current = np.maximum(0.0, self._current + change)
        self._smoothed += STEPS.multiplier_weight * (self._current - self._smoothed)
