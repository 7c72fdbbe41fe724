import math

from pytest import approx

from tests.core.helpers import metrics, project


def test_npv_discounts_each_flow_from_its_instant():
    task = {"id": "X", "duration": 2, "cost": 100, "revenue": 121, "cashflows": [0, 11, 0, -13.31]}
    portfolio = {"finance": {"discount_rate": 0.1}, "projects": [task]}
    assert metrics(portfolio, X=0)["npv"] == approx(-100 + 10 + 100 - 10)
    portfolio["finance"]["compounding"] = "continuous"
    assert metrics(portfolio, X=0)["npv"] == approx(-100 + 11 / math.e**0.1 + 121 / math.e**0.2 - 13.31 / math.e**0.3)


def test_a_yearly_rate_compounds_over_the_years_periods():
    portfolio = {
        "calendar": {"start": "2027-01-01", "period": "quarter"},
        "finance": {"discount_rate": "25%/year"},
        "projects": [{"id": "X", "duration": 4, "revenue": 125}],
    }
    assert metrics(portfolio, X=0)["npv"] == approx(100)


def test_cost_adds_overhead_and_stepped_penalties_to_the_investment():
    steps = [{"after": 0, "rate": 10}, {"after": 2, "rate": 1}]
    work = project({"id": "a", "duration": 4, "cost": 7, "uses": {"crew": 2}}, overhead=5, due=2, late_penalty=steps)
    found = metrics({"horizon": 9, "resources": [{"id": "crew", "unit_cost": 3}], "projects": [work]}, P_a=1)
    assert found["investment"] == 7 + 4 * 2 * 3
    assert found["cost"] == 31 + 4 * 5 + (10 + 10 + 1)
    assert (found["tardiness"], found["makespan"], found["min_cash"]) == (3, 5, -72)


def test_only_a_complete_project_earns_its_revenue_and_bonus():
    portfolio = {"projects": [project({"id": "a"}, {"id": "b"}, scope="partial", revenue=50, due=4, early_bonus=2)]}
    assert metrics(portfolio, P_a=0, P_b=0)["npv"] == 50 + 3 * 2
    assert metrics(portfolio, P_a=0)["npv"] == 0


def test_quality_weighs_the_weakest_link_and_meets_its_target():
    work = project({"id": "a", "quality": 60}, {"id": "b", "quality": 100}, quality_target=80, quality_penalty=2)
    found = metrics({"projects": [work]}, P_a=0, P_b=0)
    assert (found["quality"], found["cost"]) == (0.25 * 60 + 0.75 * 80, 10)


def test_impact_follows_weight_and_funding():
    funded = {"id": "a", "duration": 2, "weight": 3, "uses": {"money": {"min": 10, "max": 20}}}
    portfolio = {"resources": [{"id": "money", "kind": "fund"}], "projects": [project(funded, {"id": "b"}, impact=8)]}
    assert metrics(portfolio, P_a={"start": 0, "allocation": {"money": [10, 20]}}, P_b=0)["impact"] == 6 * 0.75 + 2


def test_variance_runs_to_the_horizon():
    work = {"id": "X", "duration": 1, "uses": {"crew": 4}}
    portfolio = {"horizon": 4, "resources": [{"id": "crew", "level": 2}], "projects": [work]}
    assert metrics(portfolio, X=2)["variance"] == 2 * (1 + 1 + 9 + 1)


def test_synergies_count_once_or_in_each_period_of_overlap():
    portfolio = {
        "horizon": 6,
        "resources": [{"id": "lab", "unit_cost": 1}],
        "projects": [{"id": name, "duration": 3, "uses": {"lab": 1}} for name in "XY"],
        "synergies": [
            {"id": "once", "members": ["X", "Y"], "impact": 10, "cash": 100},
            {
                "id": "each",
                "when": "running",
                "members": ["X", "Y"],
                "impact": 1,
                "cash": [0, 5, 7],
                "uses": {"lab": -1},
            },
        ],
    }
    found = metrics(portfolio, X=0, Y=1)
    assert (found["impact"], found["investment"], found["npv"]) == (12, 4, 100 + 5 + 7 - 4)


def test_money_counts_from_now():
    running = {
        "id": "a",
        "duration": 4,
        "cost": 40,
        "cashflows": [1, 2, 4, 8],
        "progress": {"start": 0, "remaining": 1},
    }
    done = {"id": "b", "cost": 9, "revenue": 99, "progress": {"start": 0, "finish": 1}}
    portfolio = {"now": 2, "finance": {"costs_paid": "spread"}, "projects": [project(running, done, overhead=3)]}
    found = metrics(portfolio, P_a=2)
    assert (found["investment"], found["cost"], found["npv"]) == (10, 13, 4 + 8 - 13)


def test_a_long_horizon_costs_nothing():
    work = {"id": "X", "duration": 4_000_000, "uses": {"crew": 1}}
    found = metrics({"resources": [{"id": "crew", "capacity": 1, "unit_cost": 2}], "projects": [work]}, X=0)
    assert found["cost"] == 8_000_000
