import math

import pytest

from planfolio import Portfolio
from planfolio.problem import limits
from planfolio.problem.project_ends import inner_tasks
from planfolio.problem.resolve import resolve


def problem_of(**keys):
    return resolve(Portfolio(**{"horizon": 9, "projects": [{"id": "p"}], **keys}))


def test_injections_add_to_the_capital_from_their_instant_on():
    problem = problem_of(now=2, finance={"capital": 10, "injections": {2: 1, 5: -4, 4: 20}})
    assert limits.money_put_in(problem).over(2, 7).tolist() == [11, 11, 31, 27, 27]


def test_the_stricter_of_a_rule_and_a_limit_holds():
    finance = {"capital": 10, "reserve": 3, "budget": 50}
    loose = problem_of(finance=finance, limits={"min_cash": {"min": 2}, "investment": {"max": 60}})
    strict = problem_of(finance=finance, limits={"min_cash": {"min": 4}, "investment": {"max": 40}})
    found = [(limits.least_cash(problem), limits.most_invested(problem)) for problem in (loose, strict, problem_of())]
    assert found == [(3, 50), (4, 40), (-math.inf, math.inf)]


def test_a_fund_has_its_stock_and_each_arrival_so_far():
    problem = problem_of(resources=[{"id": "grant", "kind": "fund", "initial": 5, "per_period": [1, 0, 2]}])
    ((_, received),) = limits.funds_received(problem, 4)
    assert received.tolist() == [6, 6, 8, 10]


@pytest.mark.parametrize(
    ("link", "keys", "never_first", "never_last"),
    [
        ({}, {}, {1}, {0}),
        ({}, {"optional": True}, {1}, set()),
        ({"type": "SS"}, {}, {1}, set()),
        ({"type": "FF"}, {}, set(), {0}),
        ({"lag": -2}, {}, {1}, {0}),  # b starts with a at the earliest, and ends a period after it
        ({"lag": -3}, {}, set(), {0}),
        ({"lag": -4}, {}, set(), set()),
    ],
)
def test_which_task_is_sure_not_to_open_or_close_its_project(link, keys, never_first, never_last):
    tasks = [{"id": "a", "duration": 2}, {"id": "b", "duration": 3, "after": [{"task": "a", **link}], **keys}]
    inner = inner_tasks(problem_of(projects=[{"id": "p", "tasks": tasks}]))
    assert (inner.never_first, inner.never_last) == (never_first, never_last)


def test_one_task_of_a_loop_stays_able_to_be_first():
    tasks = [{"id": own, "after": [{"task": other, "type": "SS", "lag": -1}]} for own, other in ("ab", "ba")]
    tasks[1]["after"][0]["lag"] = 0
    assert inner_tasks(problem_of(projects=[{"id": "p", "tasks": tasks}])).never_first == {1}
