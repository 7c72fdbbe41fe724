"""The tuning constants. The *scale* is about how much one decision moves the objective, and a row's *unit* that row."""

from typing import NamedTuple


class Sizes(NamedTuple):
    """Of the problems that it takes, and of their relaxations."""

    few_tasks: int = 150  # up to here, exact engines get a start
    most_periods: int = 3000
    most_choices: int = 30_000_000
    most_times: int = 12_000_000  # in all the windows, and in the calendars of all the resources
    most_weights: int = 10_000_000  # of a knapsack, whose matrix is dense
    most_dated: int = 1_500_000
    most_balances: int = 400  # rows for one stock; leaving some out only loosens the bound
    most_balance_weights: int = 4_000_000  # in those rows, for all stocks together
    most_levels: int = 50  # of quality, each of which has a row
    most_own: int = 300_000  # variables of projects with limits of their own, which beyond that are left out
    packing_parts: tuple[int, ...] = (1, 2)
    packing_share: float = 0.95  # of the plain work, that a function must count to be worth its rows
    most_copied: int = 100_000  # tasks, over all the searches for plans, each of which has its own relaxation


class Steps(NamedTuple):
    """Of the subgradient method. The step shrinks over a cycle, and each cycle is twice as long as the last."""

    first_cycle: int = 120
    first_size: float = 0.1  # in scales a unit
    shrinkage: float = 0.03
    least_gain: float = 0.02  # the share of the gap that a cycle must close, once under way, for another to follow
    before_planning: int = 80
    report_seconds: float = 1.0
    scaling: float = 1.05  # of all the multipliers at once, at the end of a cycle
    most_scalings: int = 20
    close: float = 1e-3  # for the variance: the share of the bound that is left to gain when the steps stop
    averaged_every: int = 10  # steps, the mean multipliers are tried
    # A multiplier's own factor on its steps grows while it keeps going one way.
    acceleration: float = 0.05
    least_factor: float = 0.01
    most_factor: float = 10.0  # in the first cycle
    least_spread: float = 0.3  # of a subgradient, in units
    # The weights of the newest value in the moving means.
    trend_weight: float = 0.3
    spread_weight: float = 0.05
    multiplier_weight: float = 0.1
    solution_weight: float = 0.04


class Cooling(NamedTuple):
    """Of the heuristic. Each pair goes from the beginning of a round to its end, in scales."""

    temperature: tuple[float, float] = (0.04, 0.001)
    quadratic: tuple[float, float] = (0.03, 0.4)  # by how much one more unit raises a shared row's price
    linear: tuple[float, float] = (0.02, 2.0)  # the penalty for violating it by one unit
    reselect_from: float = 0.15  # until this share of a round, the projects that the multipliers favour stay in
    linear_from: float = 0.5
    repair_from: float = 0.9  # from here linear penalties rise until every row holds, and a near synergy earns nothing
    spreading_sweeps: int = 6
    first_sweeps: int = 20
    growth: int = 5  # from round to round
    repair_sweeps: int = 50  # more, for a round that has found no valid plan


class Moves(NamedTuple):
    """Probabilities, and one count."""

    reselect: float = 0.01  # to bring in or drop a whole project
    exchange_projects: float = 0.8
    retime: float = 0.6  # of a task that could also be dropped
    keep_mode: float = 0.85
    with_linked: float = 0.3
    within_project: float = 0.8
    most_funding: float = 0.8  # where more pays; it may not fit
    most_linked: int = 8  # further tasks that come or go with one


class Tabu(NamedTuple):
    """Of the search for a knapsack."""

    core: tuple[int, int] = (55, 90)  # the range of its size
    tenure: tuple[int, int] = (2, 6)  # iterations until an item may move again
    value_weight: float = 0.5  # of what a selection lacks, against what it violates
    iterations: int = 4000  # of one search
    most_work: int = 600_000_000  # iterations times rows times the square of the core: under a tenth of a second
    price_noise: float = 0.05  # the standard deviations of the logarithms of the factors
    item_noise: float = 0.3
    steps_before: int = 360  # of the subgradient method


SIZES, STEPS, COOLING, MOVES, TABU = Sizes(), Steps(), Cooling(), Moves(), Tabu()
