"""A file of results that is given as a portfolio is refused, not solved."""

import openpyxl
import pytest

import planfolio

ANALYSES = {
    "solve": planfolio.solve,
    "check": planfolio.check,
    "why": lambda portfolio: planfolio.why(portfolio, "A"),
    "front": lambda portfolio: planfolio.front(portfolio, objective=["npv", "makespan"]),
    "sweep": lambda portfolio: planfolio.sweep(portfolio, vary={"finance.capital": [5, 10]}),
    "compare": planfolio.compare,
    "critical": planfolio.critical,
    "simulate": lambda portfolio: planfolio.simulate(portfolio, planfolio.solve(portfolio), runs=10),
}


@pytest.fixture
def portfolio():
    task = {"id": "a", "duration": 2, "worst_duration": 3, "cost": 5, "revenue": 9}
    return planfolio.Portfolio(finance={"capital": 10}, projects=[{"id": "A", "tasks": [task]}])


@pytest.mark.parametrize("analysis", ANALYSES)
def test_results_are_no_portfolio(portfolio, analysis, tmp_path):
    result = ANALYSES[analysis](portfolio)
    for name in ("results.json", "results.xlsx"):
        planfolio.save(result, tmp_path / name)
        with pytest.raises(planfolio.InputError, match="holds results, not a portfolio"):
            planfolio.load(tmp_path / name)


def test_a_workbook_that_was_reworked_is_read(portfolio, tmp_path):
    planfolio.save(planfolio.solve(portfolio), path := tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(path)
    del book["Summary"]
    book.save(path)
    assert [project.id for project in planfolio.load(path).projects] == ["A"]
