"""Each rule alone: a plan that just keeps it, and one that just breaks it."""

import pytest

from tests.core.helpers import broken, project

CREW = [{"id": "crew", "capacity": 3}]
A, B = {"id": "a", "duration": 2}, {"id": "b", "duration": 2}


def two(b=None, a=None, top=None, **keys):
    return {"horizon": 9, "projects": [project(A | (a or {}), B | (b or {}), **keys)], **(top or {})}


def choice(first=None, **top):
    projects = [{"id": name, "select": "optional"} for name in "XYZ"]
    return {"horizon": 9, "projects": [projects[0] | (first or {}), *projects[1:]], **top}


def using(amount, resources=CREW, **keys):
    return two({"uses": {"crew": amount}}, {"uses": {"crew": 2}}, {"resources": resources}, **keys)


def paying(finance=None, **keys):
    return two({"cost": 6}, {"cost": 5, "revenue": 4}, {"finance": finance or {}}, **keys)


def link(**keys):
    return two({"after": [{"task": "a", **keys}]})


TOGETHER, APART, LATE = {"P_a": 0, "P_b": 0}, {"P_a": 0, "P_b": 2}, {"P_a": 0, "P_b": 3}
OVERLAPPING = {"P_a": 0, "P_b": 1}
B_PATH = "projects.P.tasks.b"

CASES = {
    "required": (choice({"select": "required"}), {"X": 0}, {"Y": 0}, "projects.X.select"),
    "excluded": (choice({"select": "excluded"}), {"Y": 0}, {"X": 0}, "projects.X.select"),
    "whole": (two(), TOGETHER, {"P_a": 0}, "projects.P.scope"),
    "optional": (two({"optional": True}), {"P_a": 0}, {"P_b": 0}, "projects.P.scope"),
    "needs": (two({"after": "a"}, scope="partial"), {"P_a": 0}, {"P_b": 2}, f"{B_PATH}.after"),
    "requires": (choice({"requires": ["Y"]}), {"X": 0, "Y": 0}, {"X": 0, "Z": 0}, "projects.X.requires"),
    "requires_any": (choice({"requires_any": ["Y", "Z"]}), {"X": 0, "Z": 0}, {"X": 0}, "projects.X.requires_any"),
    "excludes": (choice({"excludes": ["Y"]}), {"X": 0, "Z": 0}, {"X": 0, "Y": 0}, "projects.X.excludes"),
    "count": (choice(rules=[{"projects": ["X", "Y"], "max": 1}]), {"X": 0}, {"X": 0, "Y": 0}, "rules.0.max"),
    "exclusive running": (
        choice(synergies=[{"id": "S", "when": "running", "members": ["X", "Y"]}], rules=[{"synergies": "S", "max": 0}]),
        {"X": 0, "Y": 1},
        {"X": 1, "Y": 1},
        "rules.0.max",
    ),
    "FS": (link(), APART, OVERLAPPING, f"{B_PATH}.after"),
    "SS": (link(type="SS", lag=1), OVERLAPPING, TOGETHER, f"{B_PATH}.after"),
    "FF": (link(type="FF", lag=1), OVERLAPPING, TOGETHER, f"{B_PATH}.after"),
    "SF": (link(type="SF", lag=3), OVERLAPPING, TOGETHER, f"{B_PATH}.after"),
    "lead": (link(lag=-1), OVERLAPPING, TOGETHER, f"{B_PATH}.after"),
    "max_lag": (link(max_lag=0), APART, LATE, f"{B_PATH}.after"),
    "earliest_start": (two({"earliest_start": 2}), APART, OVERLAPPING, f"{B_PATH}.earliest_start"),
    "latest_start": (two({"latest_start": 2}), APART, LATE, f"{B_PATH}.latest_start"),
    "task deadline": (two({"deadline": 4}), APART, LATE, f"{B_PATH}.deadline"),
    "deadline": (two(deadline=4), APART, LATE, "projects.P.deadline"),
    "release": (two(release=1), {"P_a": 1, "P_b": 1}, OVERLAPPING, "projects.P.release"),
    "horizon": (two(top={"horizon": 4}), APART, LATE, "horizon"),
    "now": (two(top={"now": 1}), {"P_a": 1, "P_b": 1}, OVERLAPPING, "now"),
    "one_at_a_time": (two(one_at_a_time=True), APART, OVERLAPPING, "projects.P.one_at_a_time"),
    "pause": (two(), TOGETHER, {"P_a": 0, "P_b": {"start": 0, "periods": [0, 2]}}, f"{B_PATH}.splittable"),
    "periods": (two({"splittable": True}), TOGETHER, {"P_a": 0, "P_b": {"start": 0, "periods": [0]}}, B_PATH),
    "capacity": (using(2), APART, OVERLAPPING, "resources.crew.capacity"),
    "reserve": (using(1, [CREW[0] | {"reserve": 1}]), APART, OVERLAPPING, "resources.crew.capacity"),
    "leave": (using(1, [{"id": "crew", "capacity": {0: 3, 4: 0}}]), APART, LATE, "resources.crew.capacity"),
    "list amount": (using([1, 3]), OVERLAPPING, TOGETHER, "resources.crew.capacity"),
    "dated amount": (using({"by_period": [2, 1]}), OVERLAPPING, TOGETHER, "resources.crew.capacity"),
    "fund": (using(2, [{"id": "crew", "kind": "fund", "per_period": 2}]), APART, OVERLAPPING, "resources.crew"),
    "consumable": (
        using(2, [CREW[0] | {"kind": "consumable"}], scope="partial"),
        {"P_a": 0},
        LATE,
        "resources.crew.capacity",
    ),
    "max_use": (using(1, max_use={"crew": 2}), APART, OVERLAPPING, "projects.P.max_use.crew"),
    "allocation": (
        using(1, scope="partial", allocation={"crew": {"min": 4}}),
        {"P_a": 0},
        {"P_b": 0},
        "projects.P.allocation.crew.min",
    ),
    "area": (
        choice(
            {"area": "R", "uses": {"crew": 1}}, resources=CREW, areas=[{"id": "R", "allocation": {"crew": {"min": 1}}}]
        ),
        {"X": 0},
        {},
        "areas.R.allocation.crew.min",
    ),
    "funding": (
        using({"min": 1, "max": 2}),
        {"P_a": 0, "P_b": {"start": 2, "allocation": {"crew": [1, 2]}}},
        {"P_a": 0, "P_b": {"start": 2, "allocation": {"crew": [1, 2.1]}}},
        f"{B_PATH}.uses.crew",
    ),
    "capital": (paying({"capital": 7}), APART, OVERLAPPING, "finance.capital"),
    "cash reserve": (paying({"capital": 11, "reserve": 4}), APART, OVERLAPPING, "finance.capital"),
    "injection": (paying({"capital": 5, "injections": {3: 2}}), LATE, APART, "finance.capital"),
    "budget": (paying({"budget": 10}, scope="partial"), {"P_b": 0}, APART, "finance.budget"),
    "fiscal year": (paying({"budgets": [{"from": 0, "to": 2, "max": 5}]}), APART, OVERLAPPING, "finance.budgets.0.max"),
    "max_spend": (paying({"max_spend": 6}), OVERLAPPING, TOGETHER, "finance.max_spend"),
    "spread": (paying({"max_spend": 3, "costs_paid": "spread"}), APART, OVERLAPPING, "finance.max_spend"),
    "own max_spend": (paying(max_spend=6), OVERLAPPING, TOGETHER, "projects.P.max_spend"),
    "max_cost": (paying(max_cost=15, overhead=1), APART, LATE, "projects.P.max_cost"),
    "min_quality": (
        two({"quality": 40, "optional": True}, {"quality": 80}, min_quality=56),
        {"P_a": 0},
        APART,
        "projects.P.min_quality",
    ),
    "limit": (two(top={"limits": {"makespan": {"max": 4}}}), APART, LATE, "limits.makespan.max"),
    "under way": (
        two(a={"progress": {"start": 0, "remaining": 1}}, top={"now": 1}),
        {"P_a": 1, "P_b": 1},
        {"P_a": 2, "P_b": 1},
        "projects.P.tasks.a.progress",
    ),
    "lag from done work": (
        two({"after": [{"task": "a", "lag": 2}]}, {"progress": {"start": 0, "finish": 1}}, {"now": 2}),
        {"P_b": 3},
        {"P_b": 2},
        f"{B_PATH}.after",
    ),
    "after a project": (
        {"horizon": 9, "projects": [project(A, B), {"id": "X", "after": "P"}]},
        APART | {"X": 4},
        APART | {"X": 3},
        "projects.X.after",
    ),
    "unknown task": (two(), TOGETHER, TOGETHER | {"P_c": 0}, "plan.tasks.2"),
}


@pytest.mark.parametrize("name", CASES)
def test_rule(name):
    portfolio, keeping, breaking, path = CASES[name]
    assert broken(portfolio, **keeping) == []
    assert broken(portfolio, **breaking) == [path]


@pytest.mark.parametrize("scale", [0.01, 1, 1e12])
def test_rounding_is_forgiven_and_a_real_excess_is_not(scale):
    def costing(last):
        return two({"cost": last * scale}, {"cost": 0.1 * scale}, {"finance": {"budget": 0.3 * scale}})

    assert broken(costing(0.2), **APART) == []
    assert broken(costing(0.201), **APART) == ["finance.budget"]
