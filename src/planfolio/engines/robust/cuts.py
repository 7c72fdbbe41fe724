"""Learning from a plan's worst scenario."""

import time
from typing import NamedTuple

import numpy as np

from planfolio.problem.series import Floats
from planfolio.scoring.judge import Score
from planfolio.scoring.risk.adversary import Adversary
from planfolio.scoring.risk.exposure import Exposures, responses

Threat = tuple[int, int]
"""A risk, and the number of a response to it."""


class Cut(NamedTuple):
    metric: str
    order: tuple[Threat, ...]


def cut_from(result: Score, metric: str, seconds: float) -> Cut:
    """An order that gives this plan its worst scenario, and other mitigations a scenario nearly as well chosen.

    Threats go by harm for weight, as a greedy adversary takes them, but those of the worst scenario stand before the
    other threats that this plan leaves open.
    """
    schedule, problem = result.schedule, result.schedule.problem
    threats = [(risk.index, number) for risk in problem.risks for number in range(len(risk.responses))]
    every = [problem.risks[risk].responses[number] for risk, number in threats]
    adversary = Adversary(Exposures(schedule, result.assessment.handovers, every), metric)
    risks = np.array([risk for risk, _ in threats], dtype=int)
    present = np.array([schedule.decisions.mitigations.get(risk, 0) == number for risk, number in threats], dtype=bool)
    occurs = present & np.isin(risks, _worst_risks(result, metric, seconds))
    others = occurs[:, None] & (risks[:, None] != risks)
    gains = adversary.losses(others | np.eye(len(threats), dtype=bool)) - adversary.losses(others)
    weights = (adversary.takes / adversary.room[:, None]).sum(axis=0)
    ranks = _ranks(gains / (weights + 1e-12), occurs, present)
    harmful = gains > 1e-9 if adversary.exposure.delay_can_help else np.array([bool(way.hits) for way in every])
    kept = occurs | harmful & (adversary.takes <= adversary.room[:, None]).all(axis=0)
    order = [k for k in np.lexsort((~occurs, -ranks)).tolist() if kept[k]]
    return Cut(metric, tuple(threats[k] for k in order))


def _ranks(worth: Floats, occurs: np.ndarray, present: np.ndarray) -> Floats:
    left_out = present & ~occurs
    if not (occurs.any() and left_out.any()):
        return worth
    line = (worth[occurs].min() + worth[left_out].max()) / 2
    return np.where(occurs, np.maximum(worth, line), np.where(left_out, np.minimum(worth, line), worth))


def _worst_risks(result: Score, metric: str, seconds: float) -> tuple[int, ...]:
    known = result.assessment.worst_case
    if known is not None and known.metric == metric:
        return known.risks
    exposures = Exposures(result.schedule, result.assessment.handovers, responses(result.schedule))
    return Adversary(exposures, metric).worst(time.monotonic() + seconds).risks
