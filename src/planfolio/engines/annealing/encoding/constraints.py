"""Collecting constraints, the terms that load them, and the numbers and indices that they refer to."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from planfolio.engines.annealing.parameters import SIZES
from planfolio.engines.annealing.state import CELL, CONSTRAINT, METRICS, NEVER, NONE, START, TERM
from planfolio.problem.arrays import Records, blank, records
from planfolio.problem.series import Floats

Fields = dict[str, float]


class TooLargeError(Exception):
    """The search's arrays would take too much memory."""


class Loads(NamedTuple):
    """A term without its constraint. By default it is `factor`, once, at the start."""

    factor: float
    anchor: int = START
    offset: int = 0
    length: int = 1
    at: int = 0
    step: int = 0
    dated: int = 0
    spread: int = 0

    def times(self, factor: float) -> "Loads":
        return self if factor == 1 else Loads(self.factor * factor, *self[1:])


Term = tuple[int, Loads]  # a constraint, and what falls on it


class Constraints:
    def __init__(self) -> None:
        self.values = [1.0]
        self.lists: list[int] = []
        self.terms: list[tuple[float, ...]] = []
        self.fields: list[Fields] = []
        self._caps: list[Floats] = []
        self._cells = 0
        for _ in range(METRICS):
            self.total(np.inf)

    def total(self, cap: float, first: int = 0, last: int = NEVER, **fields: float) -> int:
        """A bound on the sum of the loads in those periods."""
        return self._add(np.array([cap]), {"origin": self._cells, "first": first, "last": last, **fields})

    def per_period(self, caps: Floats, first: int = 0, **fields: float) -> int:
        """A bound on each period's load, or with `cumulative` on the sum up to each period."""
        periods = {"origin": self._cells - first, "stride": 1, "first": first, "last": first + len(caps)}
        return self._add(caps, periods | fields)

    def store(self, values: Iterable[float]) -> int:
        at = len(self.values)
        self.values.extend(values)
        return at

    def store_list(self, indices: Iterable[int]) -> int:
        at = len(self.lists)
        self.lists.extend(indices)
        return at

    def store_terms(self, terms: Iterable[Term]) -> Fields:
        at = len(self.terms)
        self.terms += [(loads.factor, index, *loads[1:]) for index, loads in terms if loads.factor and loads.length]
        if len(self.terms) > SIZES.most_terms:
            raise TooLargeError
        return {"terms_at": at, "terms_end": len(self.terms)}

    def listed(self, values: Sequence[float], anchor: int) -> Loads:
        """With one value a period. Zeros at either end are cut off."""
        used = [k for k, value in enumerate(values) if value] or [0]
        values = values[used[0] : used[-1] + 1]
        if min(values) == max(values):
            return Loads(values[0], anchor, used[0], len(values))
        return Loads(1.0, anchor, used[0], len(values), self.store(values), step=1)

    def dated(self, values: Floats) -> Loads:
        """One load, which depends on its period."""
        return Loads(1.0, at=self.store(values.tolist()), dated=1) if values.any() else Loads(0.0)

    def arrays(self) -> tuple[Records, Records, Records]:
        """The constraints, their cells and the terms."""
        cells = blank(self._cells, CELL)
        cells["cap"] = np.concatenate(self._caps)
        return records(self.fields, CONSTRAINT), cells, records(self.terms, TERM)

    def _add(self, caps: Floats, fields: Fields) -> int:
        at, self._cells = self._cells, self._cells + len(caps)
        if self._cells > SIZES.most_cells:
            raise TooLargeError
        self.fields.append({"cells_at": at, "cells_end": self._cells, "source": NONE} | fields)
        self._caps.append(caps)
        return len(self.fields) - 1
