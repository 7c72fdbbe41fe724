"""The tuning constants."""

from typing import NamedTuple


class Parameters(NamedTuple):
    most_periods: int = 20_000  # cash is kept for each
    noise: float = 0.2  # the deviation of the logarithm of a project's priority
    # The first rounds try these: the share of their room by which required projects that lose money are put off, and
    # the power of the load in a priority. A low power favours large projects, which seldom fit after the small ones.
    rules: tuple[tuple[float, float], ...] = ((0.5, 1.0), (1.0, 0.75), (0.75, 1.0), (0.75, 0.5))
    patience: int = 3  # rounds, after which it leaves to an engine that has a better plan
    most_rounds: int = 200


PARAMETERS = Parameters()
