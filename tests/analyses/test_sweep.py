import json
import threading

import numpy as np
import pytest

import planfolio
from planfolio.analyses import solving
from planfolio.api.variations import variations_from
from planfolio.results.assembly import empty_plan
from tests.analyses.samples import candidates, one_lab


def test_it_says_who_enters_and_leaves_and_where_the_gain_stops():
    sweep = planfolio.sweep(candidates(), {"finance.budget": [50, 100, 150, 195, 300]}, workers=1)
    assert [(run.plan.value, run.entered, run.left) for run in sweep.runs] == [
        (30, (), ()),
        (65, ("A", "C"), ("B",)),
        (95, ("B",), ()),
        (100, ("D",), ()),
        (100, (), ()),
    ]
    assert "Nothing is gained above finance.budget = 195: the NPV stays at 100." in sweep.summary()


def test_the_gain_can_stop_downward_and_in_any_order_of_values():
    sweep = planfolio.sweep(one_lab(), ["projects.beta.duration=2,3,0,1"], objective="tardiness", workers=1)
    assert [(sweep.runs[p.run].values, p.side) for p in sweep.plateaus] == [({"projects.beta.duration": 2}, "below")]


def test_a_grid_and_a_zip():
    vary = {"finance.budget": [50, 100], "projects.A.cost": [60, 10]}
    grid = planfolio.sweep(candidates(), vary, workers=1)
    assert grid.shape == (2, 2) and grid.tables()[1].rows == [(50, 30, 115), (100, 65, 145)]
    assert [run.plan.value for run in planfolio.sweep(candidates(), vary, zip=True, workers=1).runs] == [30, 145]


def test_an_impossible_run_is_a_result():
    first, second = planfolio.sweep(one_lab(), "resources.lab.capacity=1,2", workers=1).runs
    assert (first.plan.status, len(first.plan.conflict), second.plan.value) == ("infeasible", 5, 5)


def test_a_looser_limit_never_shows_a_worse_plan(monkeypatch):
    def only_the_tightest(settings, question):
        solvable = question.problem.finance.budget == 50
        return solving.answer(settings, question) if solvable else empty_plan(question.problem, "unknown")

    monkeypatch.setattr("planfolio.analyses.sweep.running.answer", only_the_tightest)
    monkeypatch.setattr("planfolio.analyses.executors.local.MOST_LANES", 1)
    sweep = planfolio.sweep(candidates(), {"finance.budget": [300, 10, 100, 50]})
    assert [(run.plan.status, run.plan.value) for run in sweep.runs] == [
        ("feasible", 30),
        ("unknown", None),
        ("feasible", 30),
        ("optimal", 30),
    ]


def test_values_that_change_the_tasks_are_solved_apart():
    modes = [[{"cost": 60}, {"cost": 10}], [{"cost": 70}]]
    sweep = planfolio.sweep(candidates(), {"projects.A.modes": modes}, workers=1)
    assert [run.plan.value for run in sweep.runs] == [145, 55]


def test_a_stopped_sweep_lists_every_run():
    stop = threading.Event()
    stop.set()
    sweep = planfolio.sweep(candidates(), "finance.budget=1..3", stop=stop)
    assert [run.plan.status for run in sweep.runs] == ["unknown"] * 3
    assert sweep.warnings[0].startswith("3 of 3 runs were not reached")


@pytest.mark.parametrize(
    ("vary", "expected"),
    [
        (["a=0.1..0.5:0.1"], [0.1, 0.2, 0.3, 0.4, 0.5]),
        (["a=5..3, 10..25:10,null"], [5, 4, 3, 10, 20, None]),
        (["a=[1,2],{0: 4},required"], [[1, 2], {"0": 4}, "required"]),
        ({"a": np.arange(2)}, [0, 1]),
    ],
)
def test_the_ways_to_write_values(vary, expected):
    assert json.loads(json.dumps(variations_from(vary))) == {"a": expected}


@pytest.mark.parametrize(
    ("vary", "together", "words"),
    [
        (["finance.budget"], False, "no values"),
        (["finance.budget=1..5:0"], False, "step"),
        (["finance.budget=1..x"], False, "not a range"),
        (["finance.budget=1..1e30"], False, "at most 2,000 runs"),
        (["finance.budget=1..50", "finance.capital=1..50"], False, "at most 2,000 runs"),
        (["finance.budget=1", "finance.budget=2"], False, "twice"),
        (["finance.budget=1,2", "finance.capital=1"], True, "as many values"),
        (["finance.budgte=1"], False, "Did you mean 'budget'"),
        (["projects.A.duration=1,-1,2"], False, "with projects.A.duration = -1"),
    ],
)
def test_bad_variations_are_refused(vary, together, words):
    with pytest.raises(planfolio.InputError, match=words):
        planfolio.sweep(candidates(), vary, zip=together)
