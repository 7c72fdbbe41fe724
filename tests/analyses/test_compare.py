import planfolio
from planfolio.analyses.compare.alone import own_problems
from planfolio.api.arguments import problem_from
from tests.analyses.samples import candidates, one_lab
from tests.portfolios import tiny_portfolio


def values(comparison):
    return {name: plan.value for name, plan in comparison.strategies.items()}


def starts(plan):
    return [task.start for task in plan.tasks]


def test_file_order_spends_the_budget_on_the_first_that_fit():
    comparison = planfolio.compare(candidates(budget=90), workers=1)
    assert values(comparison) == {"integrated": 55, "independent": 40}
    assert comparison.loss("independent") == 15
    assert comparison.summary()[1] == "Against that plan, B and C enter, and A leaves."


def test_each_rule_gives_the_crew_to_another_project():
    def job(name, *durations):
        tasks = [{"id": f"t{k}", "duration": length, "uses": {"crew": 1}} for k, length in enumerate(durations)]
        return {"id": name, "tasks": tasks}

    projects = [job("middle", 2), job("long", 4), job("short", 1)]
    portfolio = {"objective": "total_finish", "resources": [{"id": "crew", "capacity": 1}], "projects": projects}
    strategies = planfolio.compare(portfolio, workers=1).strategies
    assert starts(strategies["independent"]) == [0, 2, 6]
    assert starts(strategies["maxtwk"]) == [4, 0, 6]
    assert starts(strategies["minlft"]) == starts(strategies["integrated"]) == [1, 3, 0]


def test_a_project_waits_for_the_cash_that_an_earlier_one_earns():
    projects = [{"id": name, "duration": 2, "cost": 10, "revenue": 30} for name in "AB"]
    portfolio = {"finance": {"capital": 10, "discount_rate": 0.01}, "projects": projects}
    assert starts(planfolio.compare(portfolio, workers=1).strategies["independent"]) == [0, 2]


def test_the_last_project_gives_up_its_crashing_when_the_budget_is_short():
    modes = [{"id": "slow", "duration": 4, "cost": 10}, {"id": "fast", "duration": 1, "cost": 20}]
    portfolio = {"finance": {"budget": 30}, "projects": [{"id": name, "modes": modes} for name in "AB"]}
    independent = planfolio.compare(portfolio, workers=1).strategies["independent"]
    assert [task.mode for task in independent.tasks] == ["fast", "slow"]


def test_an_order_that_misses_a_deadline_is_mended_and_says_so():
    portfolio = planfolio.load(one_lab(), set={"projects.alpha.deadline": 6})
    comparison = planfolio.compare(portfolio, workers=1)
    assert starts(comparison.strategies["independent"]) == [3, 0, 6]
    assert "can't be joined in file order" in comparison.warnings[0]


def test_under_risk_each_project_bears_its_share():
    risks = [
        {"id": "both", "weight": 30, "impacts": {"A": {"delay": 1}, "B": {"delay": 2}}},
        {"id": "own", "weight": 10, "impacts": {"B": {"cost": 5}}},
    ]
    portfolio = {"projects": [{"id": "A"}, {"id": "B"}], "risks": risks, "uncertainty": {"budget": 20}}
    first, second = own_problems(problem_from(portfolio)).values()
    assert (first.uncertainty.budget, second.uncertainty.budget) == (15, 20)
    assert [risk.responses[0].hits for risk in first.risks] == [((0, 1, 0),)]


def test_limited_invests_no_more_than_independent():
    strategies = planfolio.compare("example:thermal-plant", workers=1).strategies
    assert strategies["integrated"].value == 79 <= strategies["limited"].value <= strategies["independent"].value
    assert strategies["limited"].metrics["investment"] <= strategies["independent"].metrics["investment"]


def check_comparison(portfolio):
    comparison = planfolio.compare(portfolio, workers=1)
    for name, plan in comparison.strategies.items():
        if plan.value is not None:
            assert planfolio.check(portfolio, plan).valid
            assert comparison.loss(name) >= 0
    return comparison


def test_every_strategy_is_valid_and_none_beats_the_integrated_plan():
    comparisons = [check_comparison(tiny_portfolio(seed)) for seed in range(15)]
    assert sum(values(comparison).get("independent") is not None for comparison in comparisons) >= 10
