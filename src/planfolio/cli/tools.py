"""The commands that look after the product itself: `benchmark` and `compile`."""

import sys
from typing import Annotated

import typer

from planfolio.cli import options as o
from planfolio.cli.session import Session, say


def benchmark(
    context: typer.Context,
    paths: Annotated[
        list[str] | None,
        typer.Argument(metavar="[PATH...]", help="Portfolios, or folders of them. By default generated ones."),
    ] = None,
    known: Annotated[
        str | None, typer.Option("--best-known", metavar="CSV", help="Columns `file` and `best`, to measure against.")
    ] = None,
    time_limit: Annotated[
        float, typer.Option("--time-limit", metavar="S", min=0, max=86400, help="Seconds for each run.")
    ] = 10,
    seed: o.Seed = 0,
    workers: o.Workers = None,
    output: o.Output = None,
    json: o.Json = False,
) -> int:
    """Run planfolio beside PyJobShop or the plain MILP."""
    import tempfile
    from pathlib import Path

    from planfolio.benchmark import runs
    from planfolio.benchmark.table import Benchmark
    from planfolio.planning.settings import Settings

    files = runs.files_in(paths or ())
    session = Session(context, Benchmark, [known, *map(str, files)])
    with tempfile.TemporaryDirectory() as folder, session.running() as run:
        settings = Settings(time_limit, seed=seed, workers=workers, stop=run["stop"], progress=run["progress"])
        files = files or list(runs.generated_files(Path(folder), seed))
        result = runs.benchmark(files, settings, runs.best_known(known) if known else {})
    return session.deliver(result)


def compile() -> None:
    """Compile the fast searches now, instead of during a solve."""
    from planfolio.engines.roster import compile_kernels

    say("Compiling. The first time, this takes a minute or two.", sys.stderr)
    compile_kernels()
