"""The features that the genetic algorithm takes."""

from planfolio.engines.runner.support import Support
from planfolio.problem.features import DATED_RULES

TIMED = DATED_RULES | {"funds"}  # features that need accounts
COST_OF_TIME = frozenset({"overhead", "project_penalties", "task_penalties", "early_bonus"})
COST_OF_PEOPLE = frozenset({"hire", "overtime", "staff"})

SUPPORT = Support(
    models=frozenset({
        "project_after", "max_lag", "link_loops", "one_at_a_time", "varying_capacity", "consumables", "max_use",
        "calendars", "link_calendars", "unbroken", "held", "staff", "hire", "overtime", "budget", "discounting",
        "spread_costs", "injections", "cashflows", "unit_costs", "overhead", "project_penalties", "task_penalties",
        "early_bonus",
    }),
    restricts=frozenset({
        "selection", "splittable", "apart", "amounts_along_task", "amounts_by_period", "partial_funding",
        "min_quality", "funds", "capital", "budgets", "max_spend", "project_max_spend",
    }),
    relaxes=frozenset({
        "relations", "project_rules", "project_allocation", "area_allocation", "selected_synergies",
        "running_synergies", "synergy_rules", "synergy_area", "quality_target", "max_cost",
    }),
)  # fmt: skip
