"""Solving many pairs together. More protection never hurts and more overruns never help, so cells bound each other."""

from collections.abc import Iterable

import numpy as np

from planfolio.analyses.critical.graph import END, Graph
from planfolio.analyses.critical.paths import Outcome, from_origin, traced
from planfolio.analyses.critical.search import Answer, Case, best_protection, margin
from planfolio.analyses.executors import Pool

Pair = tuple[int, int]
"""How many tasks may be protected, and how many overrun."""
Cell = tuple[int, int]
"""A row and a column."""

WHOLE_UP_TO = 64  # tasks
EVERY_NUMBER_UP_TO, FURTHER_LEVELS = 5, 10  # on each axis of a thinned grid
MOST_NUMBERS = 20_000_000  # in one table of longest paths


def most_delays(graph: Graph) -> int:
    """The most overruns that there is the memory to tell apart."""
    return MOST_NUMBERS // graph.nodes


def grid_pairs(graph: Graph, tasks: int) -> list[Pair]:
    protect: Iterable[int] = range(tasks)
    delays: Iterable[int] = range(1, tasks + 1)
    if tasks > WHOLE_UP_TO:
        protect = [0, *_thinned(min(tasks - 1, len(np.unique(graph.task[graph.overrun > 0]))))]
        delays = _thinned(min(graph.depth, most_delays(graph)))
    return [(a, b) for a in protect for b in delays if a + b <= tasks]


def _thinned(most: int) -> list[int]:
    """Small numbers matter most, so the steps grow."""
    if most <= EVERY_NUMBER_UP_TO:
        return list(range(1, max(1, most) + 1))
    further = np.geomspace(EVERY_NUMBER_UP_TO, most, 1 + FURTHER_LEVELS).round().astype(int).tolist()
    return sorted({*range(1, EVERY_NUMBER_UP_TO), *further})


class Grid:
    """From the start, every cell has an exactly scored protection and a bound."""

    def __init__(self, graph: Graph, pairs: list[Pair], gap: float) -> None:
        self.graph, self.gap = graph, gap
        self._rows = sorted({0, *(protect for protect, _ in pairs)})
        self._columns = sorted({min(delays, graph.depth) for _, delays in pairs})
        self._cells = sorted({self._cell(pair) for pair in pairs})
        table = from_origin(graph, graph.overrun, max(self._columns, default=0))
        bare = [traced(graph, frozenset(), graph.overrun, table[:, : delays + 1]) for delays in self._columns]
        self.nominal = float(table[END, 0])
        self._best = [list(bare) for _ in self._rows]
        self._bound = np.full((len(self._rows), len(self._columns)), self.nominal)
        self._bound[0] = [outcome.duration for outcome in bare]
        self._finished: set[Cell] = set()

    def best(self, pair: Pair) -> Outcome:
        row, column = self._cell(pair)
        return self._best[row][column]

    def bound(self, pair: Pair) -> float:
        duration, bound = self.best(pair).duration, float(self._bound[self._cell(pair)])
        return duration if bound >= duration - margin(duration, 0) else bound

    def proved(self, pair: Pair) -> bool:
        return self._proved(self._cell(pair))

    def solve(self, pool: Pool) -> None:
        """First a greedy answer for every cell. Then proofs, and those that ran out of time again with what is left."""
        self._sweep(pool, exact=False)
        while not pool.over and self._sweep(pool, exact=True):
            pass

    def _sweep(self, pool: Pool, exact: bool) -> bool:
        """Cells go by diagonals, which need nothing from each other, so the workers can't change the outcome.

        True if any was cut short.
        """
        cut_short = False
        for diagonal in sorted({row + column for row, column in self._cells}):
            waiting = [cell for cell in self._cells if sum(cell) >= diagonal and self._open(cell, exact)]
            wave = [cell for cell in waiting if sum(cell) == diagonal]
            if not wave or pool.over:
                continue
            proved = sum(map(self._proved, self._cells))
            pool.note = f"{100 * proved // len(self._cells)}% proved" if len(self._cells) > 1 else "protecting"
            cases = [self._case(cell, exact) for cell in wave]
            answers = dict(pool.each(best_protection, cases, share=len(wave) / len(waiting)))
            for position, answer in sorted(answers.items()):
                self._take(wave[position], answer)
                if exact and not answer.cut_short:
                    self._finished.add(wave[position])
            cut_short |= not self._finished.issuperset(wave) and not pool.warnings
        return cut_short

    def _cell(self, pair: Pair) -> Cell:
        return self._rows.index(pair[0]), self._columns.index(min(pair[1], self.graph.depth))

    def _proved(self, cell: Cell) -> bool:
        duration = self._best[cell[0]][cell[1]].duration
        return bool(self._bound[cell] >= duration - margin(duration, self.gap))

    def _open(self, cell: Cell, exact: bool) -> bool:
        """A proved cell may still do with fewer tasks, if the grid skips their number."""
        row, column = cell
        if not row or cell in self._finished:
            return False
        return not self._proved(cell) or (exact and len(self._best[row][column].protected) > self._rows[row - 1] + 1)

    def _case(self, cell: Cell, exact: bool) -> Case:
        row, column = cell
        best, *beside = self._best[row][column], *self._best[row][max(0, column - 1) : column + 2]
        hints = tuple(dict.fromkeys(outcome.protected for outcome in (best, *beside)))
        pair = self._rows[row], self._columns[column]
        return Case(self.graph, *pair, best, float(self._bound[cell]), hints, exact, too_few=self._rows[row - 1])

    def _take(self, cell: Cell, answer: Answer) -> None:
        row, column = cell
        harder = self._bound[: row + 1, column:]
        np.maximum(harder, answer.bound, out=harder)
        for protect, outcomes in zip(self._rows, self._best, strict=True):
            if protect >= len(answer.best.protected) and answer.best.beats(outcomes[column]):
                outcomes[column] = answer.best
