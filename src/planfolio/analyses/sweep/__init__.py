"""The best plan for each of several values of the portfolio."""

from planfolio.analyses.sweep.grid import MOST_RUNS, Grid
from planfolio.analyses.sweep.running import run_sweep

__all__ = ["MOST_RUNS", "Grid", "run_sweep"]
