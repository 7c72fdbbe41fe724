"""The options that several commands share."""

from typing import Annotated

from typer import Argument, Option

File = Annotated[str, Argument(metavar="FILE", help="A portfolio in any readable format, or example:NAME.")]
PlanFile = Annotated[str | None, Argument(metavar="[PLAN]", help="A plan, as `solve -o plan.json` writes it.")]

Objective = Annotated[str | None, Option("--objective", metavar="M[,M...]", help="Replace the file's objective.")]
Limit = Annotated[list[str] | None, Option("--limit", metavar="'M<=V'", help="Add a limit on a metric. Repeatable.")]
Set = Annotated[
    list[str] | None,
    Option("--set", metavar="PATH=VALUE", help="Change the portfolio first, as finance.capital=100. Repeatable."),
]

TimeLimit = Annotated[float, Option("--time-limit", metavar="S", min=0, help="Seconds for the whole command.")]
Gap = Annotated[float, Option("--gap", metavar="G", help="Accept a plan this near to the bound: 0.01 is 1%.")]
Seed = Annotated[int, Option("--seed", metavar="N", help="Seed for the random choices.")]
Workers = Annotated[int | None, Option("--workers", metavar="N", help="Cores to use. By default all.")]
Scheduler = Annotated[str | None, Option("--scheduler", metavar="ADDRESS", help="Run the solves on this Dask cluster.")]

Output = Annotated[
    list[str] | None,
    Option("--output", "-o", metavar="PATH", help="Write .json, .html, .xlsx, .csv or, for a plan, .xml. Repeatable."),
]
Json = Annotated[bool, Option("--json", help="Print one JSON document and nothing else.")]

Encoding = Annotated[
    str | None, Option("--encoding", metavar="NAME", help="The file's encoding, if the guess is wrong.")
]
DateOrder = Annotated[str | None, Option("--date-order", metavar="dmy|mdy", help="How a table writes 03/04/2027.")]
Decimal = Annotated[str | None, Option("--decimal", metavar=".|,", help="A table's decimal mark.")]
Period = Annotated[str | None, Option("--period", metavar="hour|day|...", help="The period of an imported schedule.")]
FreeDates = Annotated[bool, Option("--free-dates", help="Drop an imported schedule's date constraints.")]
