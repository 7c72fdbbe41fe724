"""Plans that were kept under a name, and the report that sets them side by side."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from planfolio.portfolio.metrics import LABELS, METRICS
from planfolio.portfolio.words import counted, listing
from planfolio.report.outline import Page, Section
from planfolio.report.pages import PAGES
from planfolio.report.pages.side_by_side import choice_sections, dates_charts, metric_bars
from planfolio.report.wording import metric_title
from planfolio.results.base import Cell, Result, Table
from planfolio.results.plan import Plan, problem_of
from planfolio.results.side_by_side import chosen, entering, joining, title_of
from planfolio.results.story import measure
from planfolio.web.drafts import Draft
from planfolio.web.messages import PlanChoice


@dataclass(frozen=True)
class Scenario:
    id: int
    name: str
    choice: PlanChoice
    draft: Draft
    plan: Plan

    @property
    def headline(self) -> str:
        """A point of a front is best only among the plans that match it in the other metrics."""
        plan = self.plan
        if self.choice.point is None:
            return plan.summary()[0]
        figures = listing([f"{LABELS[m]} {measure(problem_of(plan), m, plan.metrics[m])}" for m in plan.objective])
        return f"Point {self.choice.point} of a front{', proved unbeaten' * (plan.status == 'optimal')}: {figures}."

    @property
    def changes(self) -> list[str]:
        objective = [f"objective={','.join(self.draft.objective)}"] if self.draft.objective else []
        return [*self.draft.source.preset, *self.draft.changes, *objective]


@dataclass(frozen=True)
class SideBySide(Result):
    scenarios: Sequence[Scenario]

    @property
    def plans(self) -> dict[str, Plan]:
        return {scenario.name: scenario.plan for scenario in self.scenarios}

    @property
    def same_units(self) -> bool:
        """Scenarios may come from different files."""
        problems = [problem_of(plan) for plan in self.plans.values()]
        return all(len({metric_title(problem, metric) for problem in problems}) == 1 for metric in METRICS)

    @property
    def same_frame(self) -> bool:
        """Whether they have the same projects and calendar."""
        frames = [([p.id for p in plan.projects], problem_of(plan).portfolio.calendar) for plan in self.plans.values()]
        return all(frame == frames[0] for frame in frames)

    def to_dict(self) -> dict[str, Any]:
        return {"scenarios": [{"name": s.name, "changes": s.changes, "plan": s.plan.to_dict()} for s in self.scenarios]}

    def summary(self) -> list[str]:
        first, *others = self.scenarios
        lines = [f"{counted(len(self.scenarios), 'scenario')}: {listing(list(self.plans))}."]
        for other in others:
            moves = joining(entering(first.plan, other.plan), entering(other.plan, first.plan))
            lines.append(f"From {first.name} to {other.name}, {moves or 'the same projects are in'}.")
        return lines

    def tables(self) -> list[Table]:
        plans = list(self.plans.values())
        aims = [metric for plan in plans for metric in plan.objective]
        given = [metric for metric in METRICS if any(plan.metrics.get(metric) for plan in plans)]
        rows = [self._row(metric) for metric in dict.fromkeys([*aims, *given])]
        rows.append(("Projects in", *(len(chosen(plan)) for plan in plans)))
        changes = [(s.name, s.draft.source.name, "; ".join(s.changes), s.headline) for s in self.scenarios]
        return [
            Table("Figures", ("Figure", *self.plans), rows),
            Table("Scenarios", ("Scenario", "File", "Changes", "Plan"), changes),
        ]

    def _row(self, metric: str) -> tuple[Cell, ...]:
        plans = list(self.plans.values())
        if self.same_units:
            return metric_title(problem_of(plans[0]), metric), *(plan.metrics.get(metric) for plan in plans)
        texts = (measure(problem_of(p), metric, p.metrics[metric]) if metric in p.metrics else None for p in plans)
        return title_of(metric), *texts


def _page(comparison: SideBySide) -> Page:
    plans, (figures, changes) = comparison.plans, comparison.tables()
    sections = [Section("Side by side", tables=[figures, changes])]
    if len(plans) > 1 and comparison.same_units:
        sections.append(Section("What sets them apart", charts=metric_bars(plans)))
    sections += choice_sections(list(plans.values()), list(plans), "Scenario")
    if comparison.same_frame and (dates := dates_charts(plans)):
        sections.append(Section("Projects whose dates differ", charts=dates))
    return Page("Scenarios", sections=sections)


PAGES[SideBySide] = _page
