"""Playing a plan many times. A block of runs depends only on the seed and its number, so any worker can play it."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from planfolio.analyses.simulate.cash import lowest_cash
from planfolio.analyses.simulate.chance import Chance, Flags, chance_of
from planfolio.analyses.simulate.money import Money, Streams, money_of, total
from planfolio.analyses.simulate.timing import Timing, timing_of
from planfolio.problem.network import Ints
from planfolio.problem.series import Floats
from planfolio.results.simulation import Starts
from planfolio.scoring.judge import Score
from planfolio.scoring.risk.arcs import Handover, project_node
from planfolio.scoring.risk.playing import delays

METRICS = ("makespan", "cost", "npv", "min_cash")
BLOCK_NUMBERS = 2_500_000  # in the largest array of a block
BLOCK_RUNS = (100, 10_000)  # at least and at most


@dataclass(frozen=True)
class Model:
    chance: Chance
    timing: Timing
    money: Money
    discount: float
    outside: Floats  # rows of time and amount: capital and injections
    makespan: float
    projects: Ints  # the nodes of the selected ones

    @property
    def block(self) -> int:
        """How many runs are played at once."""
        money = self.money
        flows = sum(len(tied.node) for tied in (money.at_start, money.at_finish, money.risk_costs))
        size = max(self.chance.nodes, flows, len(self.chance.probability))
        return int(np.clip(BLOCK_NUMBERS // size, *BLOCK_RUNS))


class Block(NamedTuple):
    metrics: Floats  # a row for each of `METRICS`, and a column a run
    slips: Floats  # a row for each project: how late it finishes
    critical: Ints  # by node: in how many runs it is on a longest path


def model_of(score: Score, handovers: list[Handover], starts: Starts) -> Model:
    schedule, problem = score.schedule, score.schedule.problem
    chance, finance = chance_of(schedule), problem.finance
    injections = [(time - problem.now, amount) for time, amount in finance.injections.items()]
    return Model(
        chance=chance,
        timing=timing_of(schedule, handovers, starts),
        money=money_of(schedule, score.flows, chance.hits),
        discount=finance.discount,
        outside=np.array([(0, finance.capital or 0.0), *injections], dtype=float),
        makespan=score.metrics["makespan"],
        projects=np.array([project_node(problem, project.index) for project in schedule.selected], dtype=np.int64),
    )


def play_block(model: Model, seed: int, number: int, runs: int) -> Block:
    own, occurs = model.chance.draw(np.random.default_rng([seed, number]), runs)
    shift = _play(model, own, occurs)
    critical = model.timing.on_longest_path(own, shift).sum(axis=1)
    return Block(_metrics(model, own, shift, occurs), shift[model.projects], critical)


def risk_effects(model: Model, seed: int, risks: Ints, runs: int) -> Floats:
    """A row for each risk: by how much it raises the mean of each metric.

    The same runs are played with the risk and without it, which takes out nearly all the noise of the rest, and works
    for a risk that is rare or certain too.
    """
    own, drawn = model.chance.draw(np.random.default_rng([seed, 0]), runs)
    own, occurs = np.tile(own, 1 + len(risks)), np.tile(drawn, 1 + len(risks))
    for copy, risk in enumerate(risks, 1):
        occurs[risk, copy * runs : (copy + 1) * runs] = ~drawn[risk]
    shift = _play(model, own, occurs)
    metrics = _metrics(model, own, shift, occurs).reshape(len(METRICS), -1, runs)
    changes = (metrics[:, 1:] - metrics[:, :1]) * np.where(drawn[risks], -1, 1)
    return (changes.mean(axis=2) * model.chance.probability[risks]).T


def _play(model: Model, own: Floats, occurs: Flags) -> Floats:
    """Add the risks' delays to `own`, and give the shifts."""
    if model.chance.hits.delay.any():
        own += delays(model.chance.hits, len(own), occurs.astype(float))
    return model.timing.shifts(own)


def _metrics(model: Model, own: Floats, shift: Floats, occurs: Flags) -> Floats:
    slip = shift + own
    planned, varying = model.money.planned(shift, slip), model.money.varying(shift, slip, occurs)
    time, amount = model.outside[:, :1], model.outside[:, 1:]
    outside = Streams(np.broadcast_to(time, (len(time), own.shape[1])), np.ones_like(time), amount)
    return np.array(
        [
            model.makespan + shift[model.timing.end],
            model.money.fixed_cost - sum(map(total, varying)),
            sum(total(streams, model.discount) for streams in (*planned, *varying)),
            lowest_cash([outside, *planned, *varying]),
        ]
    )
