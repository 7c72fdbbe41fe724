"""Tightening the bound, and for funding portfolios, planning in ever longer rounds."""

import time

from planfolio.engines.prices import can_plan
from planfolio.engines.prices.ascent import FIRST_CYCLE, Ascent
from planfolio.engines.prices.market import Market
from planfolio.engines.prices.planner import Planner
from planfolio.engines.race import Seat

STEP_SECONDS = 0.04
FIRST_SWEEPS = 60
GROWTH = 4


def search(seat: Seat) -> None:
    market = Market(seat.problem)
    ascent = Ascent(market)
    with seat.aside():  # the first step compiles
        rising = ascent.step()
    if not rising:
        return
    if not can_plan(seat.problem):
        _ascend(seat, market, ascent, None)
        return
    rising = _ascend(seat, market, ascent, FIRST_CYCLE - 2)
    planner = Planner(market, seat.seed)
    with seat.aside():
        planner.begin(ascent)
    sweeps = FIRST_SWEEPS
    while seat.go_on():
        _plan(seat, planner, sweeps)
        sweeps *= GROWTH
        rising = rising and _ascend(seat, market, ascent, 2 * FIRST_CYCLE)
        planner.begin(ascent)


def _ascend(seat: Seat, market: Market, ascent: Ascent, steps: int | None) -> bool:
    """Whether more is to be gained."""
    rising, taken, told = True, 0, time.monotonic()
    while rising and taken != steps and seat.go_on():
        rising, taken = ascent.step(), taken + 1
        if time.monotonic() - told > 0.5:
            seat.prove(market.sign * ascent.bound)
            told = time.monotonic()
    seat.prove(market.sign * ascent.bound)
    return rising


def _plan(seat: Seat, planner: Planner, sweeps: int) -> None:
    """One round. It cools faster if time is short, and takes all that is left if no longer round could follow."""
    began, done, count, progress = time.monotonic(), 0, 1, 0.0
    seconds = seat.seconds_left - 0.15 - planner.sweep * 6e-5  # polishing and scoring come after
    while progress < 1 and seat.go_on():
        tick = time.monotonic()
        planner.advance(count, progress)
        done += count
        now = time.monotonic()
        count = max(1, min(2 * count, sweeps // 100, round(count * STEP_SECONDS / (now - tick + 1e-6))))
        by_time, by_sweeps = (now - began) / max(seconds, 1e-3), done / sweeps
        progress = max(progress, by_time if by_time > by_sweeps / GROWTH * 1.5 else by_sweeps)
    for plan in planner.plans(max(0.2, seat.seconds_left)):
        if seat.offer(plan).score.valid:
            break
