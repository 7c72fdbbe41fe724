"""Pictures of several plans at once."""

from collections.abc import Mapping, Sequence

from planfolio.report.charts import plots
from planfolio.report.charts.gantt import Piece, Row, gantt_chart
from planfolio.report.outline import Chart, Section
from planfolio.report.wording import cell_text, metric_title, named
from planfolio.results.base import Table
from planfolio.results.plan import Plan, PlannedProject, problem_of
from planfolio.results.side_by_side import telling_metrics

MOST_METRICS = 4
MOST_PROJECTS, MOST_PLANS = 30, 100  # in the picture of what is chosen


def metric_bars(plans: Mapping[str, Plan]) -> list[Chart]:
    """A chart for each metric that tells the plans apart. The first plan stands out."""
    first = next(iter(plans.values()))
    metrics = telling_metrics(list(plans.values()))[:MOST_METRICS]
    return [
        plots.bar_chart(
            metric_title(problem_of(first), metric),
            [
                plots.Bar(name, plan.metrics[metric], plots.BLUE if plan is first else plots.GREY)
                for name, plan in plans.items()
                if metric in plan.metrics
            ],
            half=len(metrics) > 1,
        )
        for metric in metrics
    ]


def dates_charts(plans: Mapping[str, Plan]) -> list[Chart]:
    """Each project whose dates differ, as it runs in each plan. Empty if none does."""
    rows = []
    for entries in zip(*(plan.projects for plan in plans.values()), strict=True):
        if len({(entry.start, entry.finish) for entry in entries}) > 1:
            kinds = ["work"] + ["done"] * (len(plans) - 1)
            children = list(map(_project_row, plans, entries, kinds))
            spans = [piece for child in children for piece in child.pieces]
            extent = Piece("pause", min(span.begin for span in spans), max(span.end for span in spans))
            rows.append(Row(named(entries[0].id, entries[0].name), pieces=[extent], children=children))
    problem = problem_of(next(iter(plans.values())))
    return [gantt_chart(rows, {}, problem.clock, problem.now)] if rows else []


def _project_row(name: str, entry: PlannedProject, kind: str) -> Row:
    if entry.start is None or entry.finish is None:
        return Row(name, badge="out")
    start, finish = cell_text(entry.start_date or entry.start), cell_text(entry.finish_date or entry.finish)
    return Row(name, start, finish, [Piece(kind, entry.start, entry.finish)])


def choice_sections(plans: Sequence[Plan], names: Sequence[str], heading: str) -> list[Section]:
    """The projects that only some of the plans have. Empty if there are none, or too many plans to tell apart."""
    chosen = [{project.id for project in plan.projects if project.selected} for plan in plans]
    projects = {project.id: named(project.id, project.name) for plan in plans for project in plan.projects}
    marks = {id: [id in ids for ids in chosen] for id in projects}
    varying = sorted((id for id in marks if 0 < sum(marks[id]) < len(plans)), key=lambda id: -sum(marks[id]))
    if not varying or len(plans) > MOST_PLANS:
        return []
    shown = varying[:MOST_PROJECTS]
    values = [[int(mark) for mark in marks[id]] for id in shown]
    texts = [
        [
            plots.tip(projects[id], f"{heading} {name}: {'in' if x else 'out'}")
            for name, x in zip(names, row, strict=True)
        ]
        for id, row in zip(shown, values, strict=True)
    ]
    shades = [[0, "#edf1f4"], [1, plots.BLUE]]
    trace = plots.heat(values, texts, "", colorscale=shades, showscale=False, xgap=3, ygap=3)
    x = plots.named_axis(names, heading, most=20, showline=False)
    y = plots.named_axis([projects[id] for id in shown], autorange="reversed", showline=False)
    title = f"The first {len(shown)} of {len(varying):,}" * (len(varying) > len(shown))
    chart = plots.plot(title, [trace], x, y, height=70 + 24 * len(shown))
    table = Table("In or out", ("Project", *names), [(projects[id], *marks[id]) for id in varying])
    return [Section("Projects that come and go", "A dark cell is a project in that plan.", [chart], [table])]
