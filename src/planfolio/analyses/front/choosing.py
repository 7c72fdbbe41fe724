"""Choosing among the points of a front: a well-spread few, and the compromise."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import NamedTuple

import numpy as np

from planfolio.analyses.front.region import Vector
from planfolio.errors import Fault, InputError, suggestion
from planfolio.problem.series import Floats


class Tolerance(NamedTuple):
    amount: float
    relative: bool


@dataclass(frozen=True)
class Preferences:
    points: int | None
    tolerances: Mapping[int, Tolerance]  # by position in the objective
    weights: tuple[float, ...] | None

    @staticmethod
    def read(
        objective: Sequence[str],
        points: int | None,
        tolerance: Mapping[str, float | str] | Iterable[str],
        weights: Iterable[float] | str | None,
    ) -> "Preferences":
        if len(objective) not in (2, 3):
            message = f"A front needs two or three different metrics, not {len(objective)}: --objective npv,investment."
            raise InputError(Fault("objective", message))
        if points is not None and not (isinstance(points, Integral) and points >= 1):
            raise InputError(Fault("points", f"Expected a whole number of at least 1, not {points}."))
        return Preferences(points, _tolerances(objective, tolerance), _weights(objective, weights))


def spread(points: Sequence[Vector], most: int | None, apart: float = 0.0) -> list[Vector]:
    """At most that many, in order: the extremes, and then always the one farthest from those taken.

    `apart` is the least distance at which a further point is taken, as a share of the metrics' ranges.
    """
    scaled, most = _scaled(points), min(len(points), most or len(points))
    if most == len(points) and not apart:
        return list(points)
    taken = list(dict.fromkeys(scaled.argmin(axis=0).tolist()))[:most]
    distance = np.min([np.linalg.norm(scaled - scaled[index], axis=1) for index in taken], axis=0)
    while len(taken) < most and distance.max() > apart:
        taken.append(int(distance.argmax()))
        distance = np.minimum(distance, np.linalg.norm(scaled - scaled[taken[-1]], axis=1))
    return [points[index] for index in sorted(taken)]


def compromise(points: Sequence[Vector], preferences: Preferences) -> int:
    left = sorted(points)  # so that a tie goes to the earlier objective
    for axis, (amount, relative) in sorted(preferences.tolerances.items()):
        best = min(point[axis] for point in left)
        allowed = (amount * abs(best) / 100 if relative else amount) + 1e-9 * max(1.0, abs(best))
        left = [point for point in left if point[axis] - best <= allowed]
    scaled = _scaled(left)
    if preferences.weights:
        regret = scaled @ preferences.weights / sum(preferences.weights)
    else:
        regret = np.maximum(scaled[:, 0], scaled[:, 1:].mean(axis=1))
    return points.index(left[int(np.argmax(regret <= regret.min() + 1e-9))])


def _scaled(points: Sequence[Vector]) -> Floats:
    """From 0 at the best to 1 at the worst. A range that is only rounding counts as none."""
    values = np.array(points)
    spans = np.ptp(values, axis=0)
    return (values - values.min(axis=0)) / np.where(spans > 1e-9 * np.abs(values).max(axis=0) + 1e-9, spans, np.inf)


def _tolerances(objective: Sequence[str], given: Mapping[str, float | str] | Iterable[str]) -> dict[int, Tolerance]:
    texts = [f"{name}={value}" for name, value in given.items()] if isinstance(given, Mapping) else given
    tolerances = {}
    for text in (part for each in ([texts] if isinstance(texts, str) else texts) for part in str(each).split(",")):
        metric, _, value = (part.strip() for part in text.partition("="))
        if (amount := _amount(value.removesuffix("%"))) is None:
            raise InputError(Fault("tolerance", f"'{text}' is not a tolerance. Write it as npv=100 or npv=5%."))
        if metric not in objective:
            raise InputError(Fault("tolerance", f"'{metric}' is not on this front.{suggestion(metric, objective)}"))
        tolerances[objective.index(metric)] = Tolerance(amount, value.endswith("%"))
    return tolerances


def _weights(objective: Sequence[str], given: Iterable[float] | str | None) -> tuple[float, ...] | None:
    if given is None:
        return None
    amounts = [_amount(str(weight)) for weight in (given.split(",") if isinstance(given, str) else given)]
    if len(amounts) != len(objective) or None in amounts or not any(amounts):
        message = f"Expected a weight for each of {', '.join(objective)}, in that order: none below 0, and not all 0."
        raise InputError(Fault("weights", message))
    return tuple(amount or 0.0 for amount in amounts)


def _amount(text: str) -> float | None:
    try:
        return amount if 0 <= (amount := float(text)) < math.inf else None
    except ValueError:
        return None
