"""The commands `critical` and `simulate`."""

from typing import Annotated, Literal

import typer

from planfolio.cli import options as o
from planfolio.cli.session import DONE, EXIT_STATUS, NO_VALID_PLAN, Session

Protect = Annotated[int | None, typer.Option("--protect", metavar="A", help="At most so many tasks can be protected.")]
Delays = Annotated[int | None, typer.Option("--delays", metavar="B", help="At most so many other tasks overrun.")]
Pert = Annotated[
    str | None,
    typer.Option(
        "--pert", metavar="0.8,1,1.4", help="Fill missing worst durations with this Beta-PERT's 95% quantile."
    ),
]
From = Annotated[str | None, typer.Option("--from", metavar="PLAN", help="Take the tasks and modes of this plan.")]
CriticalTime = Annotated[
    float | None,
    typer.Option("--time-limit", metavar="S", min=0, help="Seconds in all. By default 60, and 300 for the grid."),
]
Runs = Annotated[int, typer.Option("--runs", metavar="N", help="How often to play the plan, up to 1,000,000.")]
Starts = Annotated[
    Literal["early", "planned"],
    typer.Option("--starts", help="Whether tasks start as soon as they can, or never before their planned dates."),
]


def critical(
    context: typer.Context,
    file: o.File,
    protect: Protect = None,
    delays: Delays = None,
    pert: Pert = None,
    from_plan: From = None,
    set: o.Set = None,
    time_limit: CriticalTime = None,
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
    """Find the tasks to protect against overruns."""
    import planfolio
    from planfolio.api.forecasts import GRID_SECONDS, PAIR_SECONDS

    if time_limit is None:
        context.params["time_limit"] = GRID_SECONDS if protect is None else PAIR_SECONDS
    session = Session(context, planfolio.Criticality if protect is None else planfolio.Protection, [from_plan])
    portfolio = session.load(file)
    with session.running() as run:
        result = planfolio.critical(
            portfolio,
            protect=protect,
            delays=delays,
            pert=pert,
            from_plan=from_plan,
            gap=gap,
            seed=seed,
            workers=workers,
            scheduler=scheduler,
            **run,
        )
    return session.deliver(result)


def simulate(
    context: typer.Context,
    file: o.File,
    plan: o.PlanFile = None,
    runs: Runs = 10_000,
    starts: Starts = "early",
    objective: o.Objective = None,
    limit: o.Limit = None,
    set: o.Set = None,
    time_limit: o.TimeLimit = 60,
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
    """Forecast a plan's dates and money by Monte Carlo."""
    import planfolio

    session = Session(context, planfolio.Simulation, [plan])
    portfolio = session.load(file)
    with session.running() as run:
        result = planfolio.simulate(
            portfolio,
            plan,
            runs=runs,
            starts=starts,
            objective=objective,
            limits=limit or (),
            gap=gap,
            seed=seed,
            workers=workers,
            scheduler=scheduler,
            **run,
        )
    if result.plan is None:
        return session.deliver(result, NO_VALID_PLAN)
    return session.deliver(result, DONE if result.runs else EXIT_STATUS[result.plan.status])
