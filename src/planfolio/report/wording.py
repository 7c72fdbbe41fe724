"""Names and figures as a report shows them."""

from datetime import date

from planfolio.portfolio.metrics import MONEY
from planfolio.portfolio.words import date_text, figure
from planfolio.problem.model import Problem
from planfolio.results.base import Cell
from planfolio.results.side_by_side import title_of


def named(id: str, name: str | None) -> str:
    return f"{id} · {name}" if name and name != id else id


def period_name(problem: Problem) -> str:
    if problem.clock is None:
        return "period"
    return f"working {problem.clock.period}" if problem.clock.period in ("hour", "day") else problem.clock.period


def unit(problem: Problem, metric: str) -> str:
    if metric in MONEY:
        return problem.portfolio.currency or ""
    return f"{period_name(problem)}s" if metric.endswith(("makespan", "total_finish")) else ""


def metric_title(problem: Problem, metric: str) -> str:
    words = unit(problem, metric)
    return f"{title_of(metric)} ({words})" if words else title_of(metric)


def rounded(value: float) -> str:
    """For a glance. The tables have more digits."""
    return figure(float(f"{value:.3g}") if abs(value) < 1 else round(value, 2 if abs(value) < 1000 else 0))


def cell_text(cell: Cell) -> str:
    if cell is None or isinstance(cell, str):
        return cell or ""
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    return date_text(cell).replace("T", " ") if isinstance(cell, date) else figure(cell)
