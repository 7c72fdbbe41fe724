"""Each search of each engine, alone: it stops after so many iterations, repeats for a seed, and needs no compiler."""

import time

import pytest

from planfolio.engines import roster
from planfolio.engines.genetic import search as genetic_search
from planfolio.engines.runner.context import Context
from planfolio.engines.runner.cores import Cores
from planfolio.engines.runner.incumbent import Incumbent
from planfolio.portfolio.schema import Portfolio
from planfolio.problem.resolve import resolve
from tests.interpreted import without_compiling

CREW = [{"id": "crew", "capacity": 3}]
JOBS = [
    {"id": k, "duration": 1 + k % 3, "cost": 5 + k, "revenue": 30 - k, "uses": {"crew": 1 + k % 2}} for k in range(6)
]
RISKS = [{"id": "late", "impacts": {"0": {"delay": 2}}, "mitigations": [{"id": "m", "cost": 1, "impacts": {}}]}]
TIME = {"objective": "makespan", "resources": CREW, "projects": JOBS}
VALUE = {"horizon": 4, "finance": {"discount_rate": 0.1, "capital": 20}, "resources": CREW, "projects": JOBS}
LONG = VALUE | {"horizon": 1500, "finance": {"discount_rate": 0.001}}
BUDGET = {"finance": {"budget": 20}, "projects": [{**job, "uses": {}} for job in JOBS]}
RISK = TIME | {"objective": "worst_makespan", "risks": RISKS}

SEARCHES = [
    ("bounds", "bounds", TIME),
    ("first", "first", TIME),
    ("genetic", "genetic", TIME),
    ("cpsat", "cpsat", TIME),
    ("cpsat", "cpsat for any plan", TIME | {"objective": "variance", "horizon": 9}),
    ("annealing", "annealing", VALUE),
    ("lagrangian", "lagrangian", VALUE),
    ("insertion", "insertion", VALUE),
    ("milp", "milp", VALUE),
    ("milp", "milp search", VALUE),
    ("milp", "milp bound", LONG),
    ("knapsack", "knapsack", BUDGET),
    ("robust", "robust", RISK | {"projects": JOBS[:3]}),
    ("robust", "robust annealing", RISK),
    ("robust", "robust local search", VALUE | {"objective": "worst_npv", "risks": RISKS}),
]


def run_alone(problem, engine, name, iterations):
    """The clock would allow it a day."""
    entry = next(entry for entry in roster.entries(problem, 1, [engine]) if entry.name == name)
    incumbent = Incumbent(problem, 1e-6)
    cores = Cores(1, incumbent.closed)
    context = Context(entry, incumbent, cores, time.monotonic() + 86_400, seed=1, iterations=iterations)
    cores.take(context.turn)
    entry.run(context)
    return incumbent


def outcome(engine, name, portfolio):
    """Its plan and its bound."""
    incumbent = run_alone(resolve(Portfolio(**portfolio)), engine, name, 8 if engine == "knapsack" else 2)
    return incumbent.best and incumbent.best.decisions, incumbent.bound


def test_no_engine_is_left_out():
    assert {engine for engine, _, _ in SEARCHES} == set(roster.ENGINES)


@pytest.mark.parametrize(("engine", "name", "portfolio"), SEARCHES, ids=[name for _, name, _ in SEARCHES])
def test_a_search_stops_with_a_result_that_repeats(engine, name, portfolio):
    assert outcome(engine, name, portfolio) == outcome(engine, name, portfolio) != (None, None)


def run_every_search():
    """The genetic algorithm sizes an iteration by its compiled speed."""
    genetic_search.PARAMETERS = genetic_search.PARAMETERS._replace(plain_seconds=1e-4)
    assert all(outcome(*search) != (None, None) for search in SEARCHES)


def test_every_search_runs_without_compiling():
    without_compiling(run_every_search)
