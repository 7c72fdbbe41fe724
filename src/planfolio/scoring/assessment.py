"""What scoring has to say against a plan, and about its risks."""

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Violation:
    """A broken rule. `path` addresses the rule in the portfolio, as `--set` does."""

    path: str
    message: str

    def __str__(self) -> str:
        return f"{self.path}: {self.message}"

    def to_dict(self) -> dict[str, str]:
        return {"path": self.path, "message": self.message}


@dataclass(frozen=True)
class WorstCase:
    """The worst scenario found for one metric, with the dates of the scheduled tasks that are not done."""

    metric: str
    risks: tuple[int, ...]
    start: Mapping[int, float]
    finish: Mapping[int, float]


@dataclass(frozen=True)
class Assessment:
    metrics: Mapping[str, float] = field(default_factory=dict)
    exact: bool = True  # if not, the metrics are safe bounds
    handovers: tuple[tuple[int, int], ...] = ()
    violations: tuple[Violation, ...] = ()
    worst_case: WorstCase | None = None
