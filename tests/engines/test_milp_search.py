"""The search over neighbourhoods, without the solve of the whole model."""

import threading

import numpy as np
import pytest

from planfolio.engines import milp
from planfolio.engines.common.highs import Watch, solve
from planfolio.engines.milp import bands, search
from planfolio.engines.milp.build import build, matrix_of
from planfolio.engines.milp.neighbourhoods import Choices
from planfolio.planning.optimise import optimise
from planfolio.planning.settings import Settings
from planfolio.portfolio.metrics import sign
from planfolio.portfolio.schema import Portfolio
from planfolio.problem.decisions import Decisions, Placement
from planfolio.problem.resolve import resolve
from tests.brute_force import valid_scores
from tests.portfolios import tiny_portfolio


@pytest.fixture
def search_alone(monkeypatch):
    monkeypatch.setattr(milp, "_prove", lambda context: None)
    return lambda problem, starts, **settings: optimise(problem, Settings(**settings), starts=starts, engines=("milp",))


@pytest.mark.parametrize("seed", range(300, 330))
def test_it_gets_from_the_worst_plan_to_the_best(seed, search_alone):
    problem = resolve(Portfolio(**tiny_portfolio(seed)))
    metric = problem.objective[0]
    scores = sorted(valid_scores(problem), key=lambda score: sign(metric) * score.metrics[metric])
    outcome = search_alone(problem, [score.schedule.decisions for score in scores[-1:]] if seed % 3 else [])
    if scores:
        assert outcome.best.value == pytest.approx(scores[0].metrics[metric], rel=2e-6, abs=1e-6)
        assert sign(metric) * (outcome.bound - scores[0].metrics[metric]) <= 1e-6
    else:
        assert outcome.best is None


def _two_jobs(horizon):
    """Each earns 100 at its finish, and they share one crew."""
    projects = [{"id": name, "revenue": 100, "uses": {"crew": 1}} for name in "AB"]
    resources = [{"id": "crew", "capacity": 1}]
    return resolve(Portfolio(horizon=horizon, finance={"discount_rate": 0.01}, resources=resources, projects=projects))


def test_a_neighbourhood_holds_only_the_choices_offered():
    model = build(_two_jobs(horizon=50))
    matrix, choices = matrix_of(model), Choices(model)
    solution = np.zeros(len(matrix.cost))
    solution[model.deciding] = model.pattern(Decisions({0: Placement(0, 40), 1: Placement(0, 20)}))
    part, leaders = choices.part(matrix, solution, (choices.projects == 0) & np.isin(choices.times, [20, 30]))
    answer, _ = solve(part.matrix, Watch(lambda: True, 60), {})
    placed = model.decisions(part.expanded(answer.solution)[leaders]).tasks
    assert (placed[0].start, placed[1].start) == (30, 20)


def test_bands_carry_a_plan_far_and_prove_nothing(search_alone, monkeypatch):
    monkeypatch.setattr(search, "searchable", lambda problem, work: False)
    monkeypatch.setattr(bands, "SIZES", bands.SIZES._replace(band=400))
    best, stop = pytest.approx(100 / 1.01 + 100 / 1.01**2), threading.Event()
    late = Decisions({0: Placement(0, 90), 1: Placement(0, 60)})
    outcome = search_alone(_two_jobs(200), [late], stop=stop, progress=lambda now: now.best == best and stop.set())
    assert outcome.best.value == best
    assert (outcome.status, outcome.bound) == ("feasible", None)
