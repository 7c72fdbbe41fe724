from planfolio.engines import first
from planfolio.planning.optimise import optimise
from planfolio.planning.settings import Settings
from planfolio.portfolio.schema import Portfolio
from planfolio.problem.resolve import resolve


def test_work_that_is_released_late_does_not_hide_the_time_before_it(monkeypatch):
    """Ann is free for `early` before she does `late`. Bob, the only other choice, is away until period 20."""
    monkeypatch.setattr(first, "PARAMETERS", first.Parameters(many_tasks=0))  # so that only the likeliest team is tried
    resources = [
        {"id": "ann", "capacity": 1, "skills": ["weld", "wire"]},
        {"id": "bob", "capacity": {0: 0, 20: 1}, "skills": ["weld"]},
    ]
    projects = [
        {"id": "late", "duration": 9, "release": 15, "staff": {"wire": 1}},
        {"id": "early", "duration": 8, "staff": {"weld": 1}},
    ]
    problem = resolve(Portfolio(resources=resources, projects=projects, objective="makespan"))
    assert optimise(problem, Settings(iterations=5), engines=("first",)).best.value == 15 + 9


def test_a_project_that_must_run_and_may_stop_gets_its_quickest_task():
    tasks = [{"id": "a", "duration": 4}, {"id": "b", "duration": 2}, {"id": "c", "duration": 0, "after": "a"}]
    projects = [
        {"id": "p", "select": "optional", "scope": "partial", "tasks": tasks},
        {"id": "q", "select": "required", "requires": ["p"]},
    ]
    problem = resolve(Portfolio(projects=projects, objective="makespan"))
    assert set(optimise(problem, Settings(iterations=5), engines=("first",)).best.decisions.tasks) == {1, 3}
