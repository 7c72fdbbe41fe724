"""A plan's report, and a checked plan's."""

from collections.abc import Sequence

from planfolio.portfolio.metrics import LABELS
from planfolio.report.charts.plots import RED, Bar, bar_chart
from planfolio.report.outline import KeyFigure, Page, Section, Tags, table_sections, titled
from planfolio.report.pages.money import cash_section, funding_section
from planfolio.report.pages.resources import resource_section
from planfolio.report.pages.schedule import changes_section, schedule_section
from planfolio.report.wording import cell_text, metric_title, named, rounded, unit
from planfolio.results.base import Table
from planfolio.results.plan import Plan, problem_of, score_of
from planfolio.results.side_by_side import title_of
from planfolio.results.verdict import Verdict

MOST_FIGURES = 5


def plan_page(plan: Plan) -> Page:
    name = problem_of(plan).portfolio.name
    if score_of(plan) is None:
        return Page("No plan", name, sections=table_sections(plan.tables()), alarm=True)
    return Page("Plan", name, plan_figures(plan), plan_sections(plan))


def verdict_page(verdict: Verdict) -> Page:
    if plan := verdict._plan:
        sections = plan_sections(plan, verdict.tables())
        return Page("Checked plan", problem_of(plan).portfolio.name, plan_figures(plan), sections)
    counts = [KeyFigure(noun.replace("_", " ").capitalize(), f"{n:,}") for noun, n in verdict.counts.items() if n]
    if verdict.metrics is None:
        return Page("Checked portfolio", figures=counts)
    return Page("Checked plan", sections=table_sections(verdict.tables()), alarm=True)


def plan_figures(plan: Plan) -> list[KeyFigure]:
    """The objectives first, then what a meeting asks next."""
    problem = problem_of(plan)

    def metric(name: str) -> KeyFigure:
        return KeyFigure(title_of(name), rounded(plan.metrics[name]), unit(problem, name))

    figures = [metric(name) for name in plan.objective if name in plan.metrics]
    if len(plan.projects) > 1:
        chosen = sum(project.selected for project in plan.projects)
        figures.append(KeyFigure("Projects in", f"{chosen:,}", f"of {len(plan.projects):,}"))
    if plan.finish_date:
        day, _, hour = cell_text(plan.finish_date).partition(" ")
        figures.append(KeyFigure("Finish", day, f"at {hour}" if hour else f"from {cell_text(plan.start_date)}"))
    further = [plan.worst_case.metric] if plan.worst_case else []
    further += ["makespan"] * (plan.finish_date is None) + ["investment"]
    further += ["min_cash"] * (problem.finance.capital is not None)
    figures += [metric(name) for name in further if name not in plan.objective and plan.metrics.get(name)]
    return [*figures, KeyFigure("Tasks to do", f"{len(plan.tasks):,}")][:MOST_FIGURES]


def plan_sections(plan: Plan, figures: Sequence[Table] = ()) -> list[Section]:
    """`figures` replace the plan's own summary table at the end."""
    if (score := score_of(plan)) is None:
        return []
    tables = plan.tables()
    sections = (
        _selection(plan, tables),
        schedule_section(plan, score, tables),
        changes_section(plan, score, tables),
        _worst_case(plan, tables),
        cash_section(score, tables),
        resource_section(score, tables),
        funding_section(score, tables),
        Section("All figures", tables=figures or titled(tables, "Summary"), folded=True),
    )
    return [section for section in sections if section]


def _selection(plan: Plan, tables: Sequence[Table]) -> Section | None:
    if len(plan.projects) == 1 and plan.projects[0].selected:
        return None
    (table,) = titled(tables, "Projects")
    names = [named(project.id, project.name) for project in plan.projects]
    rows = [dict(zip(table.columns, row, strict=True)) for row in table.rows]
    tags = [
        Tags(
            word.capitalize(), [n for n, row in zip(names, rows, strict=True) if row["Decision"] == word], word == "out"
        )
        for word in ("in", "in part", "out")
    ]
    metric = plan.objective[0].removeprefix("worst_")
    bars = [
        Bar(name, value)
        for name, row in zip(names, rows, strict=True)
        if isinstance(value := row.get(title_of(metric)), int | float)
    ]
    bars.sort(key=lambda bar: -bar.value)
    title = f"{metric_title(problem_of(plan), metric)} of each project in the plan"
    charts = [bar_chart(title, bars)] if len(bars) > 1 else []
    if len(tags[0].names) == len(names):
        return Section("Projects", "Every project is in the plan.", charts, [table])
    return Section("In and out", charts=charts, tables=[table], tags=tags)


def _worst_case(plan: Plan, tables: Sequence[Table]) -> Section | None:
    if (worst := plan.worst_case) is None:
        return None
    problem = problem_of(plan)
    title = "Worst case" if worst.exact else "Safe bound"
    pairs = [
        (nominal, plan.metrics[nominal], value)
        for name, value in plan.metrics.items()
        if (nominal := name.removeprefix("worst_")) != name and (value or plan.metrics[nominal])
    ]
    charts = [
        bar_chart(metric_title(problem, name), [Bar("As planned", planned), Bar(title, value, colour=RED)], half=True)
        for name, planned, value in pairs
    ]
    risks = {risk.id: named(risk.id, risk.name) for risk in problem.risks}
    tags = [
        Tags("Occur", [risks[risk] for risk in worst.risks]),
        Tags("Mitigated", [f"{risks[risk]}: {action}" for risk, action in plan.mitigations.items()], muted=True),
    ]
    figures = Table("Planned and worst", ("Metric", "As planned", title), [(title_of(n), *x) for n, *x in pairs])
    note = (
        f"The risks named are the worst {'scenario' if worst.exact else 'scenario found'} for "
        f"{LABELS[worst.metric.removeprefix('worst_')]}, and the schedule shows its dates. "
        "Each other figure has a worst scenario of its own."
    )
    return Section("Worst case", note, charts, [figures, *titled(tables, "Risks"), _worst_dates(plan)], tags)


def _worst_dates(plan: Plan) -> Table:
    assert plan.worst_case is not None
    planned = {(task.project, task.id): task.finish_date or task.finish for task in plan.tasks}
    rows = [
        (task.project, task.id, planned.get((task.project, task.id or "")), task.finish_date or task.finish)
        for task in plan.worst_case.tasks
    ]
    return Table("Dates in the worst case", ("Project", "Task", "Planned finish", "Finish in the worst case"), rows)
