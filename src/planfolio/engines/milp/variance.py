"""The variance of resource use, exactly, in linear terms."""

import math

import numpy as np

from planfolio.engines.milp.events import Event
from planfolio.engines.milp.linear import ONE, Linear, add
from planfolio.engines.milp.model import Model
from planfolio.engines.milp.program import Program
from planfolio.engines.milp.resources import run_peak, use, users
from planfolio.engines.milp.size import SIZES
from planfolio.engines.milp.totals import Total
from planfolio.problem.model import Range, Resource
from planfolio.problem.series import Floats

FINEST = 90_000  # amounts that are whole in this many parts have a common step
ACCURACY = 1e-9


def variance(model: Model) -> Linear:
    """It never understates. It can overstate only where that breaks no limit and doesn't help the objective."""
    resources = [r for r in model.problem.resources if r.kind == "renewable" and r.level and use(model, r.index)]
    total = add(_squares(model, resource) * resource.level for resource in resources)
    _round_limit(model, resources, total)
    return total


def _round_limit(model: Model, resources: list[Resource], total: Linear) -> None:
    """Whole uses give only some variances. A limit just under one of them would let it in by a tolerance."""
    most = model.problem.limits.get("variance", Range()).max
    weights = [r.level * (_step(model.program, use(model, r.index)) or math.nan) ** 2 for r in resources]
    if most < 1e6 and weights and (common := _common_step(np.array(weights))):
        grain = common / len(model.periods)
        model.program.require(total, upper=math.floor((most + 2e-6) / grain) * grain + 1e-6)


def _squares(model: Model, resource: Resource) -> Linear:
    limit, used = model.problem.limits.get("variance", Range()), use(model, resource.index)
    room, (lowest, highest) = max(0.0, limit.max + 1e-5) / resource.level, _extremes(model, resource)
    step, width = _step(model.program, used), highest - lowest
    if step and limit.min <= 0:
        reach = int(min(width / step + 0.5, math.sqrt(room / step**2 + 0.25) - 0.5 + 1e-6))
        if reach <= SIZES.most_steps:
            ends = math.floor(lowest / step) * len(model.periods), math.ceil(highest / step) * len(model.periods)
            model.concave_part += resource.level * step**2 * len(model.periods) / 4
            return _stepped_squares(model, used * (1 / step), reach, ends) * step**2
    parabolas = _Parabolas(model.program, used, model.periods, min(width, math.sqrt(room)), limit.min > 0)
    model.refiners.append(parabolas.refine)
    return parabolas.squares.total()


def _extremes(model: Model, resource: Resource) -> tuple[float, float]:
    """Its use in a period lies between these."""
    peaks: dict[int, float] = {}
    for run in users(model, resource.index, None):
        peaks[run.task.index] = max(peaks.get(run.task.index, 0), run_peak(model, run, resource.index))
    shared = [
        synergy.uses[resource.index].values for synergy in model.problem.synergies if resource.index in synergy.uses
    ]
    highest = sum(peaks.values()) + sum(max(0, *values) for values in shared)
    if ceiling := resource.ceiling():
        highest = min(highest, max(ceiling.values))
    return sum(min(0, *values) for values in shared), highest


def _step(program: Program, used: Linear) -> float | None:
    """An amount of which the use is always a whole multiple, if there is one."""
    return _common_step(used.factors) if program.whole()[used.columns].all() else None


def _common_step(amounts: Floats) -> float | None:
    parts = np.unique(np.abs(amounts)) * FINEST
    if not (parts.max() < 1e15 and np.abs(parts - parts.round()).max() <= 1e-6):
        return None
    return int(np.gcd.reduce(parts.round().astype(np.int64))) / FINEST


def _stepped_squares(model: Model, used: Linear, reach: int, ends: tuple[int, int]) -> Linear:
    """For whole uses. With d the use less its mean rounded down, and D the sum of d over T periods, the sum of
    squares is that of d(d - 1), plus D(T - D) / T. The first is convex, and D takes only T values.
    """
    program, periods, count = model.program, model.periods, len(model.periods)
    floor = Linear.of(program.columns(1, -math.inf, math.inf))
    deviation, squares = [program.amounts(periods)], []
    for k in range(1, reach + 1):  # the k-th step above 1 or below 0 adds 2k
        up, down = program.amounts(periods), program.amounts(periods)
        deviation += [up, -down]
        squares.append((up + down).total() * (2 * k))
    program.equal(used - floor.over(periods), add(deviation), periods)
    # As "D is at most j", and tied straight to the total use, D gives the solver by far its best branches.
    remainder, values = Event.new(program, 0, count - 1), np.arange(count, dtype=float)
    program.equal(remainder.occurs, ONE)
    program.equal(used.total(), floor * count + remainder.time())
    model.totals.append(Total(ends, int(floor.columns[0]), remainder.tracks[0].columns))
    return add(squares) + remainder.valued(values * (count - values) / count).total()


class _Parabolas:
    """For any uses. Each period's square lies above tangents and, if asked, below chords; both are added as needed."""

    def __init__(self, program: Program, used: Linear, periods: range, reach: float, from_above: bool) -> None:
        self._program, self._periods, self._from_above = program, periods, from_above
        self._deviations = program.amounts(periods, -reach, reach)
        self.squares = program.amounts(periods, 0, reach**2)
        self._corners = {period: np.array([-reach, reach]) for period in periods}
        self._seen: set[tuple[int, float, bool]] = set()
        mean = program.amounts(lower=-math.inf, upper=math.inf, size=reach)
        program.equal(mean * len(periods), used.total())
        program.equal(self._deviations, used - mean.over(periods), periods)
        for point in np.outer((reach, -reach), SIZES.first_tangents).ravel():
            self._tangent(periods, point)

    def refine(self, solution: Floats) -> bool:
        points = self._deviations.values(solution, self._periods)
        errors = (self.squares.values(solution, self._periods) - points**2) / np.maximum(1, points**2)
        known = len(self._seen)
        for period, point, error in zip(self._periods, points.tolist(), errors.tolist(), strict=True):
            key = period, float(f"{point:.7g}"), error > 0  # a second cut at one point would change nothing
            if (error < -ACCURACY or (self._from_above and error > ACCURACY)) and key not in self._seen:
                self._seen.add(key)
                (self._chords if error > 0 else self._tangent)(range(period, period + 1), point)
        return len(self._seen) > known

    def _tangent(self, span: range, point: float) -> None:
        self._program.require(self.squares - self._deviations * (2 * point), span, lower=-(point**2))

    def _chords(self, span: range, point: float) -> None:
        """Split the chord over this point. A segment is entered only when the one before is full."""
        program = self._program
        known = self._corners[span.start]
        above = min(max(1, int(np.searchsorted(known, point))), len(known) - 1)
        ends = known[above - 1], known[above]
        corners = np.unique([known[0], *ends, point, *(point + (end - point) / 8 for end in ends), known[-1]])
        self._corners[span.start] = np.union1d(known, corners)
        filled = program.segments(len(corners) - 1)
        along, rise = (filled.weighted(np.diff(values)).total() for values in (corners, corners**2))
        program.require(self._deviations.within(span).total() - along, lower=corners[0], upper=corners[0])
        program.require(self.squares.within(span).total() - rise, upper=corners[0] ** 2)
