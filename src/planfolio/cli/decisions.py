"""The commands `why`, `front`, `sweep` and `compare`."""

from typing import Annotated

from typer import Argument, Context, Option

from planfolio.cli import options as o
from planfolio.cli.session import EXIT_STATUS, Session

Project = Annotated[str, Argument(metavar="PROJECT", help="The id of a project.")]
FromPlan = Annotated[
    str | None, Option("--from", metavar="PLAN", help="Explain this plan, unless a better one is found.")
]
Axes = Annotated[str | None, Option("--objective", metavar="A,B[,C]", help="The metrics. By default the file's.")]
Points = Annotated[int | None, Option("--points", metavar="N", help="At most this many well-spread plans.")]
Tolerance = Annotated[
    list[str] | None,
    Option("--tolerance", metavar="M=V[%]", help="Keep the compromise this near to the best in M. Repeatable."),
]
Weights = Annotated[str | None, Option("--weights", metavar="W,W[,W]", help="Weigh the metrics for the compromise.")]
Vary = Annotated[
    list[str],
    Option("--vary", metavar="PATH=V1,V2,...", help="The values to try; A..B:STEP is a range. Repeat for a grid."),
]
Zip = Annotated[bool, Option("--zip", help="Move the paths together instead of as a grid.")]


def why(
    context: Context,
    file: o.File,
    project: Project,
    from_plan: FromPlan = None,
    objective: o.Objective = None,
    limit: o.Limit = None,
    set: o.Set = None,
    time_limit: o.TimeLimit = 60,
    gap: o.Gap = 1e-6,
    seed: o.Seed = 0,
    workers: o.Workers = None,
    output: o.Output = None,
    json: o.Json = False,
    encoding: o.Encoding = None,
    date_order: o.DateOrder = None,
    decimal: o.Decimal = None,
    period: o.Period = None,
    free_dates: o.FreeDates = False,
) -> int:
    """Say why a project is in or out, and what the opposite would cost."""
    import planfolio

    session = Session(context, planfolio.Why, [from_plan])
    portfolio = session.load(file)
    with session.running() as run:
        run |= {"limits": limit or (), "gap": gap, "seed": seed, "workers": workers}
        answer = planfolio.why(portfolio, project, objective=objective, from_plan=from_plan, **run)
    return session.deliver(answer, EXIT_STATUS[answer.plan.status])


def front(
    context: Context,
    file: o.File,
    objective: Axes = None,
    points: Points = None,
    tolerance: Tolerance = None,
    weights: Weights = None,
    limit: o.Limit = None,
    set: o.Set = None,
    time_limit: o.TimeLimit = 300,
    gap: o.Gap = 1e-6,
    seed: o.Seed = 0,
    workers: o.Workers = None,
    scheduler: o.Scheduler = None,
    output: o.Output = None,
    json: o.Json = False,
    encoding: o.Encoding = None,
    date_order: o.DateOrder = None,
    decimal: o.Decimal = None,
    period: o.Period = None,
    free_dates: o.FreeDates = False,
) -> int:
    """Trace the trade-off between two or three metrics, and pick a compromise."""
    import planfolio

    session = Session(context, planfolio.Front)
    portfolio = session.load(file)
    with session.running() as run:
        run |= {"limits": limit or (), "gap": gap, "seed": seed, "workers": workers, "scheduler": scheduler}
        answer = planfolio.front(portfolio, objective, points=points, tolerance=tolerance or (), weights=weights, **run)
    return session.deliver(answer, EXIT_STATUS[answer.status])


def sweep(
    context: Context,
    file: o.File,
    vary: Vary,
    zip: Zip = False,
    objective: o.Objective = None,
    limit: o.Limit = None,
    set: o.Set = None,
    time_limit: o.TimeLimit = 300,
    gap: o.Gap = 1e-6,
    seed: o.Seed = 0,
    workers: o.Workers = None,
    scheduler: o.Scheduler = None,
    output: o.Output = None,
    json: o.Json = False,
    encoding: o.Encoding = None,
    date_order: o.DateOrder = None,
    decimal: o.Decimal = None,
    period: o.Period = None,
    free_dates: o.FreeDates = False,
) -> int:
    """Solve for several values of anything in the file."""
    import planfolio

    session = Session(context, planfolio.Sweep)
    portfolio = session.load(file)
    with session.running() as run:
        run |= {"limits": limit or (), "gap": gap, "seed": seed, "workers": workers, "scheduler": scheduler}
        answer = planfolio.sweep(portfolio, vary, zip=zip, objective=objective, **run)
    # A run that is impossible is an answer too.
    unsolved = all(each.plan.status == "unknown" for each in answer.runs)
    return session.deliver(answer, EXIT_STATUS["unknown" if unsolved else "feasible"])


def compare(
    context: Context,
    file: o.File,
    objective: o.Objective = None,
    limit: o.Limit = None,
    set: o.Set = None,
    time_limit: o.TimeLimit = 300,
    gap: o.Gap = 1e-6,
    seed: o.Seed = 0,
    workers: o.Workers = None,
    scheduler: o.Scheduler = None,
    output: o.Output = None,
    json: o.Json = False,
    encoding: o.Encoding = None,
    date_order: o.DateOrder = None,
    decimal: o.Decimal = None,
    period: o.Period = None,
    free_dates: o.FreeDates = False,
) -> int:
    """Show what one joint plan gains over a separate plan for each project."""
    import planfolio

    session = Session(context, planfolio.Comparison)
    portfolio = session.load(file)
    with session.running() as run:
        run |= {"limits": limit or (), "gap": gap, "seed": seed, "workers": workers, "scheduler": scheduler}
        answer = planfolio.compare(portfolio, objective=objective, **run)
    return session.deliver(answer, EXIT_STATUS[answer.strategies["integrated"].status])
