"""Sharing the runs among the workers, and gathering those that get done."""

from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from planfolio.analyses.executors import Pool
from planfolio.analyses.simulate.runs import METRICS, Block, Model, play_block, risk_effects
from planfolio.planning.settings import Settings
from planfolio.problem.network import Ints
from planfolio.problem.series import Floats

FIRST_RUNS = 100  # the first block is small, as it is played even after the time is up
EFFECT_BLOCKS = 2  # the work of so many blocks goes into the effects of all risks together
LEAST_EFFECT_RUNS = 50


@dataclass(frozen=True)
class Sample:
    runs: Block
    effects: dict[int, Floats]  # by risk: on the mean of each of `METRICS`


class _Job(NamedTuple):
    """A block of runs, or if it names risks, their effects."""

    model: Model
    number: int
    runs: int
    risks: Ints | None = None


def sample(model: Model, runs: int, settings: Settings, pool: Pool) -> Sample:
    firsts = [0, *range(FIRST_RUNS, runs, model.block), runs]
    blocks = [_Job(model, number, after - first) for number, (first, after) in enumerate(pairwise(firsts))]
    jobs = [*blocks[:2], *_effect_jobs(model, runs), *blocks[2:]]
    figures, played = np.empty((len(METRICS) + len(model.projects), runs)), np.zeros(runs, dtype=bool)
    critical, effects = np.zeros(model.chance.nodes, dtype=np.int64), dict[int, Floats]()
    for position, answer in pool.each(_carry_out, jobs):
        job = jobs[position]
        if isinstance(answer, Block):
            columns = slice(firsts[job.number], firsts[job.number + 1])
            figures[:, columns], played[columns] = np.vstack([answer.metrics, answer.slips]), True
            critical += answer.critical
            pool.note = f"{played.sum():,} of {runs:,} runs"
        elif job.risks is not None:
            effects.update(zip(job.risks.tolist(), answer, strict=True))
    if not played.any():
        return Sample(play_block(model, settings.seed, 0, blocks[0].runs), effects)
    figures = figures if played.all() else figures[:, played]
    return Sample(Block(figures[: len(METRICS)], figures[len(METRICS) :], critical), effects)


def _effect_jobs(model: Model, runs: int) -> list[_Job]:
    risks = np.flatnonzero(model.chance.probability)
    affordable = max(LEAST_EFFECT_RUNS, EFFECT_BLOCKS * model.block // max(1, len(risks)))
    each = min(runs, model.block // 2, affordable)
    together = model.block // each - 1
    return [_Job(model, 0, each, risks[k : k + together]) for k in range(0, len(risks), together)]


def _carry_out(settings: Settings, job: _Job) -> Block | Floats:
    if job.risks is None:
        return play_block(job.model, settings.seed, job.number, job.runs)
    return risk_effects(job.model, settings.seed, job.risks, job.runs)
