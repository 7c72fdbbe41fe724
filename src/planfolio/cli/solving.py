"""The commands `solve` and `check`."""

from typing import Annotated

import typer

from planfolio.cli import options as o
from planfolio.cli.session import DONE, EXIT_STATUS, NO_VALID_PLAN, Session


def solve(
    context: typer.Context,
    file: o.File,
    from_plan: Annotated[
        str | None, typer.Option("--from", metavar="PLAN", help="Start from this plan, and say what changed.")
    ] = None,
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
    """Find the best plan, and prove how good it is."""
    import planfolio

    session = Session(context, planfolio.Plan, [from_plan])
    portfolio = session.load(file)
    with session.running() as run:
        plan = planfolio.solve(
            portfolio,
            objective=objective,
            limits=limit or (),
            from_plan=from_plan,
            gap=gap,
            seed=seed,
            workers=workers,
            **run,
        )
    return session.deliver(plan, EXIT_STATUS[plan.status])


def check(
    context: typer.Context,
    file: o.File,
    plan: o.PlanFile = None,
    objective: o.Objective = None,
    limit: o.Limit = None,
    set: o.Set = None,
    time_limit: o.TimeLimit = 60,
    output: o.Output = None,
    json: o.Json = False,
    encoding: o.Encoding = None,
    date_order: o.DateOrder = None,
    decimal: o.Decimal = None,
    period: o.Period = None,
    free_dates: o.FreeDates = False,
) -> int:
    """Validate a portfolio, and any plan against it."""
    import planfolio

    session = Session(context, planfolio.Verdict, [plan])
    portfolio = session.load(file)
    verdict = planfolio.check(portfolio, plan, objective=objective, limits=limit or (), time_limit=session.seconds_left)
    return session.deliver(verdict, DONE if verdict.valid else NO_VALID_PLAN)
