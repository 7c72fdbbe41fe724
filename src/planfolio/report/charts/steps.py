"""Amounts over time, in few enough steps to be read and mailed."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from planfolio.report.charts import plots
from planfolio.report.charts.timeline import Timeline
from planfolio.report.wording import rounded
from planfolio.scoring.profile import Stretch

Amounts = NDArray[np.float64]


@dataclass(frozen=True)
class Bins:
    """A timeline cut into parts of `width` periods. The last may be shorter."""

    timeline: Timeline
    width: int

    @staticmethod
    def over(timeline: Timeline, most: int) -> "Bins":
        return Bins(timeline, -(-(timeline.end - timeline.begin) // most))

    @cached_property
    def edges(self) -> NDArray[np.int64]:
        return np.append(np.arange(self.timeline.begin, self.timeline.end, self.width), self.timeline.end)

    def totals(self, stretches: Sequence[Stretch]) -> Amounts:
        """The sum in each bin, of stretches that follow one another without gaps."""
        begins, ends, amounts = np.array(stretches, dtype=float).T
        running = np.append(0.0, np.cumsum((ends - begins) * amounts))
        return np.diff(np.interp(self.edges, np.append(begins[0], ends), running))

    def means(self, stretches: Sequence[Stretch]) -> Amounts:
        return self.totals(stretches) / np.diff(self.edges)

    def peaks(self, stretches: Sequence[Stretch]) -> Amounts:
        begins, _, amounts = np.array(stretches, dtype=float).T
        peaks = amounts[np.searchsorted(begins, self.edges[:-1], side="right") - 1]
        inside = begins < self.timeline.end
        np.maximum.at(peaks, np.searchsorted(self.edges, begins[inside], side="right") - 1, amounts[inside])
        return peaks

    def trace(
        self, name: str, amounts: Amounts, colour: str, *, filled: bool = False, tips: bool = False, **style: object
    ) -> plots.Trace:
        """A staircase with a step for each bin, or for each run of equal ones."""
        amounts = np.round(amounts, 6)
        changes = np.flatnonzero(np.append(True, amounts[1:] != amounts[:-1]))
        x = [*self.edges[changes].tolist(), self.timeline.end]
        y = [float(f"{amount:.7g}") for amount in (*amounts[changes], amounts[-1])]
        trace = plots.line(name, x, y, colour, shape="hv", **style)
        if filled:
            trace |= {"fill": "tozeroy", "fillcolor": plots.PALE}
        if tips:
            spans = map(self.timeline.span_text, x, x[1:])
            texts = [plots.tip(span, f"{name}: {rounded(a)}") for span, a in zip(spans, amounts[changes], strict=True)]
            trace |= plots.tips([*texts, texts[-1]])
        return trace
