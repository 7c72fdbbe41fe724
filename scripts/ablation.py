"""What each search earns: `python scripts/ablation.py FILE... [--without NAME]...`.

Each portfolio is solved with every search, and then without each in turn, in a new process. A name is an engine's or
that of one of its entries, such as "milp search". By default each engine that enters is taken out.
"""

import argparse
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from unittest import mock

import planfolio
from planfolio.engines import roster
from planfolio.engines.runner.context import Entry
from planfolio.planning.nominal import nominal
from planfolio.problem.model import Problem
from planfolio.problem.resolve import resolve


def solve_without(file: str, name: str, seconds: float) -> str:
    every = roster.entries

    def others(problem: Problem, workers: int, engines: tuple[str, ...]) -> list[Entry]:
        return [entry for entry in every(problem, workers, [e for e in engines if e != name]) if entry.name != name]

    with mock.patch.object(roster, "entries", others):
        plan = planfolio.solve(planfolio.load(file), time_limit=seconds)
    value, bound = ("none" if figure is None else f"{figure:.7g}" for figure in (plan.value, plan.bound))
    return f"{plan.status}, value {value}, bound {bound}"


def entering(file: str) -> list[str]:
    """Under risk the other engines make the plans to start from."""
    problem = resolve(planfolio.load(file))
    stages = problem, nominal(problem, keep_limits=False)
    return [engine for engine in roster.ENGINES if any(roster.entries(stage, 2, [engine]) for stage in stages)]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="+")
    parser.add_argument("--without", action="append")
    parser.add_argument("--time-limit", type=float, default=10.0)
    options = parser.parse_args()
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        for file in options.files:
            for name in ("nothing", *(options.without or entering(file))):
                outcome = pool.submit(solve_without, file, name, options.time_limit).result()
                print(f"{file} without {name}: {outcome}", flush=True)
