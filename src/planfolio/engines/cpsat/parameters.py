"""The tuning constants. With a limit on iterations, seconds are the solver's deterministic ones."""

from typing import NamedTuple

from planfolio.engines.common.lns import LnsParameters


class Parameters(NamedTuple):
    # Taking part.
    few_tasks: int = 64  # up to here a proof is likely
    many_tasks: int = 500
    short_horizon: int = 40  # from here to the next, a time-indexed model is better only with discounting
    long_horizon: int = 120
    vast_horizon: int = 3000  # too long for engines that keep a figure for every period
    many_cores: int = 8  # from here it takes half of them, for the solver's own portfolio of searches
    most_cores: int = 16

    # The model's size.
    most_pieces: int = 30_000
    dates_a_piece: int = 40  # a table of that many dates costs about as much as an interval
    most_changes: int = 3000  # of one stock; beyond that, steady flows are lumped together
    chord: float = 0.04  # the discount that one of the first chords spans, which it then misses by 0.02%
    most_first_chords: int = 16

    # The search.
    growth: float = 2.5  # of the time for the whole model, from one round to the next
    step_seconds: float = 0.25  # for one neighbourhood, and for the first try at any plan
    lns: LnsParameters = LnsParameters(first_size=15, least_size=3, growth=1.1, shrinkage=0.85, least_weight=1.0)
    relaxed_seconds: float = 1.0  # for the bound without cash
    from_below_seconds: float = 4.0
    structure_seconds: tuple[float, float] = (0.15, 10.0)  # for a cycle structure: to shorten its schedule, to find one
    near_ties: int = 50  # the most plans that are scored one by one
    near_tie_seconds: float = 10.0
    scoring_seconds: float = 1e-4  # for each task, between two offers: ten times what scoring takes
    narrow: int = 2**24  # presolve is reliable enough for a neighbourhood if no variable has more values


PARAMETERS = Parameters()
