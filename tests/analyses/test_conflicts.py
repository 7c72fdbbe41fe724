import threading

import pytest

import planfolio
from planfolio.analyses.conflict import find_conflict, trials
from planfolio.analyses.conflict.catalogue import constraints_of
from planfolio.analyses.conflict.constraints import without
from planfolio.analyses.conflict.deletion_filter import deletion_filter
from planfolio.analyses.conflict.obvious import plainly_impossible
from planfolio.analyses.conflict.trials import Trials
from planfolio.api.arguments import problem_from
from planfolio.planning.optimise import Outcome
from planfolio.planning.settings import Settings
from tests.analyses.samples import one_lab
from tests.brute_force import plan_count, valid_scores
from tests.portfolios import EVERYTHING, FEATURES, tiny_portfolio


def cures(portfolio, **options):
    plan = planfolio.solve(portfolio, **options)
    assert plan.status == "infeasible"
    return {rule.path: rule.cure for rule in plan.conflict}


def has_a_plan(problem):
    return any(True for _ in valid_scores(problem))


def test_it_names_the_rules_at_fault_and_the_least_cure_for_each():
    assert cures(one_lab()) == {
        "projects.alpha.select": "make alpha optional",
        "projects.alpha.deadline": "move the deadline of alpha to 6",
        "projects.beta.select": "make beta optional",
        "projects.beta.deadline": "move the deadline of beta to 6",
        "resources.lab.capacity": "raise the capacity of lab to 2",
    }


@pytest.mark.parametrize(
    ("keys", "path", "cure"),
    [
        ({"finance": {"capital": 50}}, "finance.capital", "raise the capital to 70.25"),
        ({"finance": {"capital": 60, "reserve": 20}}, "finance.capital", "raise the capital to 90.25"),
        ({"finance": {"budget": 0}}, "finance.budget", "raise the budget to 70.25"),
        ({"finance": {"max_spend": 35}}, "finance.max_spend", "what tasks pay in a period to 40.25"),
        ({"finance": {"budgets": [{"max": 5}]}}, "finance.budgets.0.max", "from period 0 on to 70.25"),
        ({"horizon": 1}, "horizon", "move the horizon to 2"),
        ({"limits": {"npv": {"min": 150}}}, "limits.npv.min", "lower the minimum for the NPV to 129.75"),
        ({"resources": [{"id": "R", "capacity": 3, "reserve": 2}]}, "resources.R.capacity", "of R to 4.5"),
        ({"resources": [{"id": "R", "kind": "consumable", "capacity": 1}]}, "resources.R.capacity", "of R to 3.5"),
        ({"resources": [{"id": "R", "kind": "fund", "initial": 1}]}, "resources.R", "initial amount of R to 3.5"),
    ],
)
def test_the_cure_is_the_least_change(keys, path, cure):
    lease = {"id": "lease", "cost": 30, "uses": {"R": 1}}
    stock = {"id": "stock", "cost": 40.25, "revenue": 200, "after": ["lease"], "uses": {"R": 2.5}}
    shop = {"objective": "makespan", "resources": [{"id": "R"}], "projects": [{"id": "shop", "tasks": [lease, stock]}]}
    assert cures(shop | keys)[path].endswith(cure)


def test_a_cure_says_so_if_it_leaves_another_conflict():
    found = cures(one_lab(finance={"budget": 5}))
    assert found["finance.budget"] == "raise the budget to 10 (other rules may conflict too)"


def test_a_deadline_inside_a_long_critical_path_is_short_to_read():
    tasks = [{"id": f"t{k}", "duration": 2, "after": [f"t{k - 1}"] if k else []} for k in range(40)]
    portfolio = {"projects": [{"id": "P", "deadline": 79, "tasks": tasks}]}
    assert plainly_impossible(problem_from(portfolio))
    _, deadline, links = planfolio.solve(portfolio).conflict
    assert deadline.message.endswith("P/t2 > (34 more) > P/t37 > P/t38 > P/t39 can't finish before 80.")
    assert deadline.cure == "move the deadline of P to 80"
    assert links.message == "The tasks of P keep their 39 links."


def test_dropping_a_rule_leaves_the_default_horizon_alone():
    problem = problem_from(one_lab())
    assert without(problem, constraints_of(problem)).horizon == problem.horizon == 38


def test_it_says_when_the_time_ran_out():
    stop = threading.Event()
    stop.set()
    conflict = find_conflict(problem_from(one_lab()), Settings(stop=stop))
    assert len(conflict) == 8
    assert all("The time ran out" in rule.message for rule in conflict)


def impossible_problems(seeds, keys):
    for seed in seeds:
        problem = problem_from(tiny_portfolio(seed, keys - {"partial_funding"}))
        if has_a_plan(problem):
            assert not plainly_impossible(problem), seed
        elif keys != EVERYTHING or plan_count(without(problem, constraints_of(problem))) < 30_000:
            yield seed, problem  # without its calendars and horizon, brute force can still follow


def check_minimal(seed, problem):
    members, doubtful, spare = deletion_filter(problem, constraints_of(problem), Trials(Settings(300)))
    assert members and not doubtful, seed
    assert not has_a_plan(without(problem, spare)), seed
    for member in members:
        assert has_a_plan(without(problem, [*spare, member])), (seed, member.path)


@pytest.mark.parametrize("keys", [{*FEATURES, "limits"}, EVERYTHING], ids=["older keys", "with people"])
def test_every_conflict_is_impossible_alone_and_possible_without_any_member(keys):
    found = list(impossible_problems(range(50), keys))
    assert len(found) >= 4
    for seed, problem in found:
        check_minimal(seed, problem)


@pytest.mark.parametrize("seed", range(0, 400, 100))
def test_what_is_plainly_impossible_has_no_plan(seed):
    keys = {
        "capital",
        "budget",
        "budgets",
        "spread_costs",
        "injections",
        "cashflows",
        "selection",
        "calendars",
        "staff",
    }
    problems = (problem_from(tiny_portfolio(each, keys)) for each in range(seed, seed + 40))
    impossible = [problem for problem in problems if plainly_impossible(problem)]
    assert impossible and not any(map(has_a_plan, impossible))


def test_a_project_that_its_year_cannot_pay_for():
    project = {"id": "A", "select": "required", "duration": 4, "cost": 80, "deadline": 13}
    finance = {"costs_paid": "spread", "budgets": [{"from": 0, "to": 12, "max": 50}]}
    assert plainly_impossible(
        problem_from({"finance": finance, "projects": [project]})
    )  # 3 of its 4 periods fall there
    assert not plainly_impossible(problem_from({"finance": finance, "projects": [project | {"deadline": 14}]}))


def test_the_work_before_the_first_income_needs_capital():
    tasks = [{"id": "dig", "cost": 30}, {"id": "build", "cost": 40, "revenue": 200, "after": "dig"}]
    portfolio = {"finance": {"capital": 60}, "projects": [{"id": "A", "select": "required", "tasks": tasks}]}
    assert plainly_impossible(problem_from(portfolio))
    (rule,) = (rule for rule in planfolio.solve(portfolio).conflict if rule.path == "finance.capital")
    assert "at least 70 must be paid before any income" in rule.message


def test_leave_is_named_where_it_breaks_a_deadline():
    portfolio = {
        "calendars": [{"id": "leave", "works": [1, 0, 0, 1]}],
        "resources": [{"id": "Ada", "capacity": 1, "calendar": "leave", "skills": "weld"}],
        "projects": [{"id": "A", "duration": 2, "staff": {"weld": 1}, "deadline": 3}],
    }
    assert {rule.path for rule in planfolio.solve(portfolio).conflict} == {
        "projects.A.select", "projects.A.deadline", "projects.A.staff.weld", "calendars.leave",
    }  # fmt: skip


@pytest.mark.parametrize("stated", [True, False])
def test_without_a_stated_time_limit_trials_that_give_no_answer_end_the_search_for_a_smaller_cure(stated, monkeypatch):
    monkeypatch.setattr(trials, "optimise", lambda problem, *_, **__: Outcome(problem, "unknown", None, None))
    asking = Trials(Settings(time_limit=600, may_end_early=not stated)).impatient()
    for _ in range(20):
        asking.ask(problem_from({"projects": [{"id": "a"}]}), 0.25)
    assert bool(asking.seconds_left) == stated
