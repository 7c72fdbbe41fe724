"""What a benchmark found."""

import math
from collections import Counter
from dataclasses import dataclass
from statistics import mean
from typing import Any

from planfolio.portfolio.metrics import sign
from planfolio.portfolio.words import counted, figure
from planfolio.results.base import Cell, Result, Table, fields_as_json


@dataclass(frozen=True)
class Run:
    value: float | None = None
    bound: float | None = None
    seconds: float | None = None
    megabytes: float | None = None
    failure: str | None = None


@dataclass(frozen=True)
class Match:
    folder: str
    file: str
    tasks: int
    objective: str
    best_known: float | None
    planfolio: Run
    peer: str | None
    peer_run: Run

    @property
    def standing(self) -> str:
        ours, theirs = (
            math.inf if r.value is None else sign(self.objective) * r.value for r in (self.planfolio, self.peer_run)
        )
        level = math.isclose(ours, theirs, rel_tol=2e-6, abs_tol=1e-6)
        return "no peer" if self.peer is None else "level" if level else "ahead" if ours < theirs else "behind"

    def excess(self, run: Run) -> float | None:
        """Percent worse than the best known value, or without one, than the better of the two runs."""
        values = [r.value for r in (self.planfolio, self.peer_run) if r.value is not None]
        best = self.best_known or min(values, key=lambda value: sign(self.objective) * value, default=None)
        return None if run.value is None or not best else 100 * sign(self.objective) * (run.value - best) / abs(best)


@dataclass(frozen=True)
class Benchmark(Result):
    seconds: float
    cores: int
    matches: tuple[Match, ...]

    def to_dict(self) -> dict[str, Any]:
        return fields_as_json(self)

    def summary(self) -> list[str]:
        counts = Counter(match.standing for match in self.matches)
        runs = (
            (m.file, name, run)
            for m in self.matches
            for name, run in (("planfolio", m.planfolio), (m.peer, m.peer_run))
        )
        return [
            f"Files ahead of the peer: {counts['ahead']}. Level: {counts['level']}. Behind: {counts['behind']}.",
            f"Each run is a whole process with {figure(self.seconds)} s and {counted(self.cores, 'core')}.",
            *(f"{name} failed on {file}: {run.failure}" for file, name, run in runs if run.failure),
        ]

    def tables(self) -> list[Table]:
        files = [
            (m.file, m.objective, m.planfolio.value, m.planfolio.bound, _rounded(m.planfolio.seconds, 1),
             _rounded(m.planfolio.megabytes, 0), m.peer_run.value, m.peer_run.bound, _rounded(m.peer_run.seconds, 1))
            for m in self.matches
        ]  # fmt: skip
        folders = dict.fromkeys((match.folder, match.peer) for match in self.matches)
        by_folder = (
            "Folder",
            "Peer",
            "Files",
            "Excess %",
            "Peer's excess %",
            "Peer found none",
            "Ahead",
            "Level",
            "Behind",
        )
        by_file = (
            "File",
            "Objective",
            "Value",
            "Bound",
            "Seconds",
            "MB",
            "Peer's value",
            "Peer's bound",
            "Peer's seconds",
        )
        return [Table("Folders", by_folder, [self._folder(*key) for key in folders]), Table("Files", by_file, files)]

    def _folder(self, folder: str, peer: str | None) -> tuple[Cell, ...]:
        own = [match for match in self.matches if (match.folder, match.peer) == (folder, peer)]
        counts = Counter(match.standing for match in own)
        sides = ([m.excess(m.planfolio) for m in own], [m.excess(m.peer_run) for m in own])
        known = ([excess for excess in side if excess is not None] for side in sides)
        missing = sum(match.peer_run.value is None for match in own) if peer else None
        means = (round(mean(side), 2) if side else None for side in known)
        return (folder, peer, len(own), *means, missing, counts["ahead"], counts["level"], counts["behind"])


def _rounded(value: float | None, places: int) -> float | None:
    return None if value is None else round(value, places)
