import pytest

import planfolio
from tests.report.samples import charts, gantt_rows, odd_front, odd_portfolio, sections, traces


def test_the_front_marks_its_compromise_and_shows_that_plan():
    front = odd_front()
    parts = sections(front)
    drawn = traces(charts(parts["The front"])[0])
    points = [
        point for kind in ("Proved unbeaten", "Compromise") for point in zip(*map(drawn[kind].get, "xy"), strict=True)
    ]
    assert sorted(points) == [(0, 0), (1, 8), (2, 13), (3, 16)]
    assert drawn["Compromise"]["customdata"] == [front.compromise]
    assert charts(parts["Projects that come and go"])[0]["data"][0]["z"] == [[1, 1, 1, 0], [1, 1, 0, 0], [1, 0, 0, 0]]
    assert "The compromise: schedule" in parts


def test_a_sweep_is_a_curve_in_the_order_of_its_values():
    sweep = planfolio.sweep(odd_portfolio(), {"horizon": [4, 1, 3, 2]}, workers=1)
    curve, stop = charts(sections(sweep)["The best plan for each value"])[0]["data"]
    assert (curve["x"], curve["y"], curve["customdata"]) == ([1, 2, 3, 4], [8, 13, 16, 16], [1, 3, 2, 0])
    assert (stop["x"], stop["y"]) == ([3], [16])


def test_a_sweep_of_two_axes_is_a_heat_map():
    sweep = planfolio.sweep(odd_portfolio(), {"horizon": [1, 2, 3], "resources.crew.capacity": [1, 2]}, workers=1)
    heat_map = charts(sections(sweep)["The best plan for each value"])[0]
    assert heat_map["data"][0]["z"] == [[8, 13, 16], [13, 16, 16]]
    assert heat_map["layout"]["yaxis"]["ticktext"] == ["1", "2"]


def test_why_sets_the_opposite_choice_beside_the_plan():
    bars = charts(sections(planfolio.why(odd_portfolio(), "C", workers=1))["Side by side"])[0]
    assert (bars["layout"]["yaxis"]["ticktext"], bars["data"][0]["x"]) == (["Best plan", "Without C"], [16, 13])


def test_strategies_stand_side_by_side():
    comparison = planfolio.compare(odd_portfolio(), workers=1)
    bars = charts(sections(comparison)["Strategies side by side"])[0]
    shown = dict(zip(bars["layout"]["yaxis"]["ticktext"], bars["data"][0]["x"], strict=True))
    assert shown == {name: plan.value for name, plan in comparison.strategies.items()}


def test_a_protection_shows_who_is_protected_and_who_overruns():
    pair = planfolio.critical("example:five-tasks", protect=1, delays=2, workers=1)
    rows = gantt_rows(charts(sections(pair)["Tasks to protect"])[0]["rows"])
    assert rows["B"][2:4] == ([["shade3", 0, 10]], "")
    assert rows["C"][2:4] == ([["mode", 5, 8], ["overrun", 8, 11]], "critical path")


def test_the_criticality_grid_has_every_cell_and_the_most_protected_task_is_darkest():
    result = planfolio.critical("example:five-tasks", workers=1)
    parts = sections(result)
    values = charts(parts["Protection against overruns"])[0]["data"][0]["z"]
    assert [value for row in values for value in row if value is not None] == [cell.duration for cell in result.grid]
    shades = {label: cells[2][0][0] for label, cells in gantt_rows(charts(parts["Where they lie"])[0]["rows"]).items()}
    assert shades[next(iter(result.frequency)).removeprefix("P/")] == max(shades.values())


def test_a_simulation_has_s_curves_and_a_tornado():
    portfolio = {
        "objective": "makespan",
        "projects": [{"id": "A", "duration": 10}],
        "risks": [{"id": "flood", "probability": 0.25, "impacts": {"A/A": {"delay": 8}}}],
    }
    parts = sections(planfolio.simulate(portfolio, runs=2000, workers=1))
    (finish,) = charts(parts["Outcomes"])
    assert [name for name in traces(finish) if name] == ["Planned: 10", "P50: 10", "P80: 18"]
    assert charts(parts["Risks"])[0]["data"][0]["x"] == [pytest.approx(2, abs=0.3)]
