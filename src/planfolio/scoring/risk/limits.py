"""Which scenarios are admissible."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from planfolio.problem.model import Response, Uncertainty
from planfolio.problem.series import Floats


class Limit(NamedTuple):
    takes: Callable[[Response], float]  # what a risk uses of it by occurring
    most: float  # with the allowance for rounding


def limits(uncertainty: Uncertainty) -> list[Limit]:
    def limit(most: float, category: str | None, weighed: bool) -> Limit:
        def takes(response: Response) -> float:
            return (response.weight if weighed else 1.0) if category in (None, response.category) else 0.0

        return Limit(takes, most + 1e-6 + 2e-12 * most)

    return [
        *([] if uncertainty.budget is None else [limit(uncertainty.budget, None, weighed=True)]),
        *(limit(most, category, weighed=False) for category, most in uncertainty.categories.items()),
        *(limit(most, category, weighed=True) for category, most in uncertainty.category_budgets.items()),
    ]


def limit_table(uncertainty: Uncertainty, responses: Sequence[Response]) -> tuple[Floats, Floats]:
    """What each risk takes of each limit (a row), and the room in each."""
    rows = limits(uncertainty)
    takes = np.array([[limit.takes(response) for response in responses] for limit in rows], dtype=float)
    return takes.reshape(len(rows), len(responses)), np.array([limit.most for limit in rows], dtype=float)


def admissible(takes: Floats, room: Floats, risks: Sequence[int], most: int) -> NDArray[np.bool_] | None:
    """Every admissible set of these risks as a column, each before those that contain it; None if more than `most`."""
    occurs = np.zeros((takes.shape[1], 1), dtype=bool)
    left = room[:, None]
    for risk in risks:
        after = left - takes[:, [risk]]
        fits = (after >= 0).all(axis=0)
        if occurs.shape[1] + fits.sum() > most:
            return None
        more = occurs[:, fits]
        more[risk] = True
        occurs, left = np.hstack([occurs, more]), np.hstack([left, after[:, fits]])
    return occurs
