"""Changes to a portfolio that must leave its optimum as it is, or scale it."""

import random
import re

import pytest

from planfolio.planning.optimise import optimise
from planfolio.planning.settings import Settings
from planfolio.portfolio.metrics import MONEY
from planfolio.portfolio.schema import Portfolio
from planfolio.problem.resolve import resolve
from tests.portfolios import tiny_portfolio

SEEDS = range(400, 425)
MONEY_KEYS = MONEY | {
    "revenue", "cashflows", "unit_cost", "late_penalty", "early_bonus", "overhead", "max_cost", "max_spend", "cash",
    "quality_penalty", "quality_bonus", "capital", "injections", "budget", "budgets",
}  # fmt: skip
UNORDERED = {"projects", "tasks", "resources", "synergies", "rules", "members", "after", "requires_any", "excludes"}
NAMES = {"P": "10", "Q": "9", "R": "no", "a": "Zürich", "b": "1.10", "c": "1.1", "crew": "steel", "steel": "crew"}


def optimum(content):
    outcome = optimise(resolve(Portfolio(**content)), Settings(time_limit=60), engines=("milp",))
    assert outcome.status in ("optimal", "infeasible")
    return outcome.best and outcome.best.value


def about(value, unit=1):
    return None if value is None else pytest.approx(value * unit, rel=3e-6, abs=1e-6 * unit)


def scaled(value, factor, money=False, parent=None):
    if isinstance(value, dict):
        return {key: scaled(item, factor, _is_money(key, money, parent), key) for key, item in value.items()}
    if isinstance(value, list):
        return [scaled(item, factor, money, parent) for item in value]
    return value * factor if money and isinstance(value, int | float) else value


def _is_money(key, within_money, parent):
    if within_money:
        return key not in ("after", "from", "to")
    return key in MONEY_KEYS or (parent, key) == ("finance", "reserve")


def renamed(value):
    if isinstance(value, dict):
        return {renamed(key): renamed(item) for key, item in value.items()}
    if isinstance(value, list):
        return [renamed(item) for item in value]
    return re.sub(r"[^/]+", lambda word: NAMES.get(word[0], word[0]), value) if isinstance(value, str) else value


def reordered(value, rng, parent=None):
    if isinstance(value, dict):
        return {key: reordered(item, rng, key) for key, item in rng.sample(list(value.items()), len(value))}
    if isinstance(value, list):
        return [reordered(item, rng) for item in (rng.sample(value, len(value)) if parent in UNORDERED else value)]
    return value


@pytest.mark.parametrize("seed", SEEDS)
def test_the_optimum_survives_scaling_renaming_and_reordering(seed):
    content = tiny_portfolio(seed)
    value = optimum(content)
    for changed in (renamed(content), reordered(content, random.Random(seed))):
        assert optimum(changed) == about(value)
    for factor in (0.01, 1e6, 1e11):
        unit = factor if content["objective"] in MONEY else 1
        assert optimum(scaled(content, factor)) == about(value, unit)
