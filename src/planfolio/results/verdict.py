"""What `check` answers."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from planfolio.portfolio.metrics import LABELS
from planfolio.portfolio.words import counted, listing
from planfolio.results.base import Result, Table, as_json
from planfolio.results.plan import Plan
from planfolio.scoring.assessment import Violation


@dataclass(frozen=True)
class Verdict(Result):
    """Without a plan, `metrics` is None. `counts` has projects, tasks, links, resources, done and under_way."""

    valid: bool
    counts: Mapping[str, int]
    warnings: tuple[str, ...] = ()
    violations: tuple[Violation, ...] = ()
    metrics: Mapping[str, float] | None = None
    _plan: Plan | None = None  # the checked plan, for its pictures

    def to_dict(self) -> dict[str, Any]:
        document = {"valid": self.valid, "summary": self.counts, "warnings": self.warnings}
        if self.metrics is not None:
            document |= {"violations": self.violations, "metrics": self.metrics}
        if self._plan and self._plan.worst_case:
            document["worst_case"] = self._plan.worst_case
        return as_json(document)

    def summary(self) -> list[str]:
        counts = self.counts
        parts = [counted(counts[f"{noun}s"], noun) for noun in ("project", "task", "link", "resource")]
        sentences = [f"The portfolio is well formed: {listing(parts)}."]
        if counts["done"] or counts["under_way"]:
            sentences.append(f"Tasks done: {counts['done']:,}. Under way: {counts['under_way']:,}.")
        if self.metrics is not None:
            sentences.insert(
                0, "The plan is valid." if self.valid else f"The plan breaks {counted(len(self.violations), 'rule')}."
            )
        if self._plan and self._plan.worst_case and not self._plan.worst_case.exact:
            sentences.append("Time ran out before every scenario was seen: the worst cases are safe bounds, not exact.")
        return sentences

    def tables(self) -> list[Table]:
        if self.metrics is None:
            return [Table("Contents", ("What", "Count"), [(k.replace("_", " "), n) for k, n in self.counts.items()])]
        broken = Table("Broken rules", ("Rule", "What is wrong"), [(v.path, v.message) for v in self.violations])
        metrics = Table("Metrics", ("Metric", "Value"), [(LABELS[name], x) for name, x in self.metrics.items()])
        return [broken, metrics] if self.violations else [metrics]

    def terminal_tables(self) -> list[Table]:
        return [] if self.metrics is None else self.tables()
