"""How a plan is likely to turn out: S-curves, finishes, a tornado of risks and criticality."""

from collections.abc import Sequence
from math import ceil, floor

from planfolio.portfolio.metrics import LABELS, sign
from planfolio.portfolio.words import counted
from planfolio.problem.model import Problem
from planfolio.report.charts import plots
from planfolio.report.charts.gantt import Piece, Row, gantt_chart
from planfolio.report.charts.timeline import Timeline
from planfolio.report.outline import Chart, KeyFigure, Page, Section, table_sections, titled
from planfolio.report.wording import cell_text, metric_title, named, rounded, unit
from planfolio.results.base import Table
from planfolio.results.plan import problem_of
from planfolio.results.side_by_side import differ
from planfolio.results.simulation import ProjectForecast, Simulation, Spread

FINISHES = {
    "shade1": "All runs",
    "shade3": "P10 to P90",
    "before": "P50",
    "milestone": "Planned",
    "due": "Due date or deadline",
}


def simulation_page(simulation: Simulation) -> Page:
    tables = simulation.tables()
    if not simulation.runs or simulation.plan is None:
        return Page("Simulation", sections=table_sections(tables), alarm=True)
    problem = problem_of(simulation.plan)
    sections = (
        _outcomes(simulation, problem, tables),
        _finishes(simulation, problem, tables),
        _tornado(simulation, problem, tables),
        _criticality(simulation, problem, tables),
    )
    return Page("Simulation", problem.portfolio.name, _figures(simulation, problem), [s for s in sections if s])


def _figures(simulation: Simulation, problem: Problem) -> list[KeyFigure]:
    end, cost = simulation.metrics["makespan"], simulation.metrics["cost"]
    figures = [
        KeyFigure("Finish, P80", _when(end, "p80"), "in 80% of the runs"),
        KeyFigure("Finish, P50", _when(end, "p50"), "in half of the runs"),
        KeyFigure("Finish, as planned", _when(end, "planned")),
    ]
    return figures + [KeyFigure("Cost, P80", rounded(cost.p80), unit(problem, "cost"))] * bool(cost.min or cost.max)


def _when(spread: Spread, key: str) -> str:
    return cell_text(spread.dates[key]) if spread.dates else rounded(getattr(spread, key))


def _outcomes(simulation: Simulation, problem: Problem, tables: Sequence[Table]) -> Section:
    varying: dict[str, Spread] = {}
    for name, spread in simulation.metrics.items():
        if differ(spread.min, spread.max) and not (name in ("npv", "min_cash") and _mirrors_cost(simulation, spread)):
            varying[name] = spread
    whole = len(varying) % 2  # an odd one out takes the whole width
    charts = [_s_curve(problem, *entry, half=k >= whole) for k, entry in enumerate(varying.items())]
    note = f"The share of {counted(simulation.runs, 'run')} that end at or below each value."
    return Section("Outcomes", note if charts else "Every run ends the same.", charts, titled(tables, "Metrics"))


def _mirrors_cost(simulation: Simulation, spread: Spread) -> bool:
    """Without income a figure of money is only the cost with a minus sign."""
    cost = simulation.metrics["cost"]
    return not any(map(differ, (spread.min, spread.mean, spread.max), (-cost.max, -cost.mean, -cost.min)))


def _s_curve(problem: Problem, metric: str, spread: Spread, half: bool) -> Chart:
    clock = problem.clock if metric == "makespan" else None
    low, high = min(spread.min, spread.planned), max(spread.max, spread.planned)
    timeline = Timeline(floor(low - 0.03 * (high - low)), ceil(high + 0.03 * (high - low)), clock)

    def words(value: float) -> str:
        return timeline.finish_text(ceil(value - 1e-9)) if clock else rounded(value)

    texts = [plots.tip(f"P{percent}: {words(value)}") for percent, value in enumerate(spread.curve)]
    curve = plots.line("", spread.curve, list(range(101)), plots.BLUE) | plots.tips(texts) | {"showlegend": False}
    traces = [
        curve,
        plots.line(f"Planned: {words(spread.planned)}", [spread.planned] * 2, [0, 100], plots.INK, dash="dot"),
    ]
    cautious = 80 if sign(metric) > 0 else 10  # where more is better, the doubt is about the low end
    for percent, colour, symbol in ((50, plots.BLUE, "circle"), (cautious, plots.ORANGE, "diamond")):
        value = spread.curve[percent]
        name = f"P{percent}: {words(value)}"
        traces.append(plots.points(name, [value], [percent], [texts[percent]], color=colour, symbol=symbol))
    x = plots.time_axis(timeline, 4 if half else 8) if clock else plots.axis()
    y = plots.axis(range=[-2, 103], dtick=20, ticksuffix="%")
    title = "Finish" if clock else metric_title(problem, metric)
    return plots.plot(title, traces, x, y, height=290, half=half, showlegend=True)


def _finishes(simulation: Simulation, problem: Problem, tables: Sequence[Table]) -> Section | None:
    if not simulation.projects:
        return None
    rows = [_forecast_row(project) for project in simulation.projects]
    chart = gantt_chart(rows, FINISHES, problem.clock, problem.now, headings=("P50", "P80"))
    note = "On time means by the due date, else by the deadline, else as planned."
    return Section("When each project finishes", note, [chart], titled(tables, "Projects"))


def _forecast_row(project: ProjectForecast) -> Row:
    end = project.finish
    pieces = [Piece("shade1", end.min, end.max), Piece("shade3", end.p10, end.p90)]
    pieces += [Piece("milestone", end.planned, end.planned), Piece("before", end.p50, end.p50)]
    if project.target_is != "planned":
        pieces.append(Piece("due", project.target, project.target))
    remarks = [f"Planned: {_when(end, 'planned')}", f"Target: {cell_text(project.target_date or project.target)}"]
    label, chance = named(project.id, project.name), f"{_percent(project.on_time)} on time"
    return Row(label, _when(end, "p50"), _when(end, "p80"), pieces, chance, remarks)


def _percent(share: float) -> str:
    """Only what is certain reads as 0% or 100%."""
    return "<1%" if 0 < share < 0.01 else ">99%" if 0.99 < share < 1 else f"{share:.0%}"


def _tornado(simulation: Simulation, problem: Problem, tables: Sequence[Table]) -> Section | None:
    if not simulation.risks:
        return None
    other = "makespan" if simulation.ranked_by != "makespan" else "cost"
    metrics = [m for m in (simulation.ranked_by, other) if any(risk.effect[m] for risk in simulation.risks)]
    charts = [_effects(simulation, problem, metric, half=len(metrics) > 1) for metric in metrics]
    note = f"By how much each risk moves the mean, in the order of its harm to the {LABELS[simulation.ranked_by]}."
    return Section("Risks", note, charts, titled(tables, "Risks"))


def _effects(simulation: Simulation, problem: Problem, metric: str, half: bool) -> Chart:
    bars = [
        plots.Bar(
            named(risk.id, risk.name),
            risk.effect[metric],
            plots.RED if sign(metric) * risk.effect[metric] > 0 else plots.BLUE,
            remark=f"Chance: {_percent(risk.probability)}" + f", after {risk.mitigation}" * bool(risk.mitigation),
        )
        for risk in simulation.risks
    ]
    return plots.bar_chart(metric_title(problem, metric), bars, half=half)


def _criticality(simulation: Simulation, problem: Problem, tables: Sequence[Table]) -> Section | None:
    names = {task.ref: named(task.ref, task.name) for task in problem.tasks}
    bars = [plots.Bar(names[ref], round(100 * share, 2)) for ref, share in simulation.criticality.items() if share]
    if not bars:
        return None
    chart = plots.bar_chart("Most often on a longest path", bars, "% of runs")
    return Section("Critical tasks", charts=[chart], tables=titled(tables, "Criticality"))
