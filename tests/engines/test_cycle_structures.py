from planfolio.engines import cpsat
from planfolio.engines.cpsat.cycle_structures import MONOTONE, contract, cycle_structures
from planfolio.portfolio.schema import Portfolio
from planfolio.problem.resolve import resolve
from tests.brute_force import best_value
from tests.engines.test_exact_searches import context_for
from tests.portfolios import EVERYTHING, tiny_portfolio


def sites(count, pump=1, **keys):
    """On each, two pours must begin within a period of each other, and both need the pump."""
    tasks = [
        {"id": "dig", "duration": 1},
        {"id": "left", "duration": 1, "uses": {"pump": 1}, "after": "dig"},
        {"id": "right", "duration": 2, "uses": {"pump": 1}, "after": [{"task": "left", "type": "SS", "max_lag": 1}]},
    ]
    projects = [{"id": f"site{k}", "tasks": tasks} for k in range(count)]
    content = {"objective": "makespan", "resources": [{"id": "pump", "capacity": pump}], "projects": projects}
    return content | keys


def contracted(portfolio):
    contract(context := context_for(resolve(Portfolio(**portfolio)), 10_000))
    return context._incumbent


def test_tasks_under_a_maximum_lag_form_a_structure_that_follows_its_predecessors():
    assert cycle_structures(resolve(Portfolio(**sites(1)))) == [[0], [1, 2]]


def test_the_structures_share_the_pump_one_after_another():
    assert contracted(sites(4)).best.value == 1 + 4 * 3


def test_a_structure_waits_for_a_time_in_which_it_fits_whole():
    assert contracted(sites(1, pump=[1, 1, 0, 1, 1, 0, 1])).best.value == 6 + 3


def test_a_structure_without_a_schedule_proves_that_there_is_no_plan():
    portfolio = sites(3)
    portfolio["projects"][2]["tasks"] = tasks = [dict(task) for task in portfolio["projects"][2]["tasks"]]
    tasks[1]["duration"] = 2
    assert contracted(portfolio).infeasible


def test_a_structure_is_scheduled_where_only_another_project_needs_it():
    portfolio = sites(2)
    portfolio["projects"][0]["select"] = "optional"
    portfolio["projects"][1] |= {"select": "required", "after": ["site0"]}
    assert contracted(portfolio).best.value == 2 * 4


def test_it_enters_on_a_large_portfolio_and_repeats():
    assert "cpsat by cycles" in [entry.name for entry in cpsat.entries(resolve(Portfolio(**sites(30))), 1)]
    assert contracted(sites(30)).best.decisions == contracted(sites(30)).best.decisions


def test_it_never_rules_out_a_portfolio_that_has_a_plan():
    verdicts = []
    for seed in range(750):
        keys = (EVERYTHING, MONOTONE, {"max_lag", "link_loops", "varying_capacity", "makespan"})[seed % 3]
        problem = resolve(Portfolio(**(portfolio := tiny_portfolio(seed, keys))))
        if cpsat.optimising(problem, 1) and any(len(tasks) > 1 for tasks in cycle_structures(problem)):
            found = contracted(portfolio)
            assert not (found.infeasible and best_value(problem) is not None), seed
            verdicts.append("none" if found.infeasible else "plan" if found.best else "unknown")
    assert verdicts.count("plan") > 10 and "none" in verdicts
