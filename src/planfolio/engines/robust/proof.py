"""Master and adversary in turn, until the master's bound meets the best plan."""

import logging
import math
import time
from collections.abc import Callable

from planfolio.engines.milp import highs
from planfolio.engines.milp.matrix import Matrix
from planfolio.engines.race import Seat
from planfolio.engines.robust.cuts import Cut
from planfolio.engines.robust.frame import Frame
from planfolio.engines.robust.master import Master
from planfolio.engines.robust.passing import Passing, all_pairs
from planfolio.engines.robust.referee import Referee
from planfolio.engines.robust.scope import delay_can_help, worst_aims
from planfolio.engines.robust.solving import OPTIONS, below, solve
from planfolio.engines.robust.timed import Timed
from planfolio.engines.standings import gap_between
from planfolio.problem.model import Problem
from planfolio.problem.series import Floats

log = logging.getLogger(__name__)

FIRST_CELLS, MOST_CELLS = 24, 2000
NOISE = 1e-6  # the share by which tolerances may set the solver's value of a plan apart from scoring's
QUICK_ROUND = 0.1  # seconds; slower rounds aim only to close part of the gap
GAP_SHARE = 0.3


class Proof:
    """`hints` are cuts that others have found useful."""

    def __init__(self, seat: Seat, frame: Callable[[Problem], Frame], handovers: bool, hints: list[Cut]) -> None:
        self._seat, self._referee, self._hints = seat, Referee(seat), hints
        self._frame, self._handovers, self._cells = frame, handovers, FIRST_CELLS
        self._options = {**OPTIONS, "random_seed": seat.seed}
        self._master = self._new_master()
        self._proved = -math.inf
        self._forbidden = math.inf  # a bound on the valid plans that have been ruled out
        self._quick, self._strict = True, False

    def _new_master(self) -> Master:
        frame, passing = self._frame(self._seat.problem), None
        if self._handovers:
            helps = any(delay_can_help(frame.problem, metric) for metric in worst_aims(frame.problem))
            passing = Passing(frame, all_pairs(frame, needed_only=not helps), complete=True)
        return Master(frame, passing, self._cells)

    def run(self) -> None:
        if (best := self._seat.best) is not None:
            self._learn(self._referee.opening_cuts(best))
        while self._seat.go_on() and self._round():
            pass

    def _learn(self, cuts: list[Cut]) -> bool:
        return sum(self._seat.go_on() and self._master.add(cut) for cut in cuts) > 0

    def _round(self) -> bool:
        """True if another may help."""
        seat, master, referee = self._seat, self._master, self._referee
        self._learn(list(self._hints))
        matrix, gap, began = master.matrix(), self._round_gap(), time.thread_time()
        cutoff, cuts = below(referee.record, gap), list[Cut]()

        def found(solution: Floats) -> None:
            cuts.extend(referee.cuts(referee.try_plan(master.decisions(solution)), matrix.value(solution)))

        watch = highs.Watch(seat.go_on, seat.seconds_left, found, lambda bound: self._prove(min(bound, cutoff)))
        answer, bound = solve(matrix, watch, {**self._options, "mip_rel_gap": gap}, cutoff)
        self._quick = time.thread_time() - began < QUICK_ROUND
        log.debug(
            "%d cuts, gap %.2g: %s, bound %.8g in %.2f s",
            len(master.cuts),
            gap,
            answer.status,
            bound,
            time.thread_time() - began,
        )
        if answer.status == "infeasible" and cutoff == math.inf:
            return self._no_plan(matrix)
        self._prove(bound)
        if answer.status == "stopped" or seat.over:
            return False
        if answer.solution is None:
            return gap > self._last_gap
        promised, result = matrix.value(answer.solution), referee.try_plan(master.decisions(answer.solution))
        if referee.value(result) <= promised + NOISE * max(1.0, abs(promised)):
            self._prove(bound + max(0.0, referee.value(result) - promised))
            return gap > self._last_gap
        learnt = self._learn([*referee.cuts(result, promised), *cuts[-2:]]) | master.frame.refine(answer.solution)
        return learnt or self._sharpen() or (result.assessment.exact and self._move_on(answer.solution, bound))

    @property
    def _last_gap(self) -> float:
        return 0.9 * self._seat.gap / (1 + self._seat.gap)

    def _round_gap(self) -> float:
        record = self._referee.record
        if self._quick:
            return self._last_gap
        left = min(1.0, gap_between(record, self._proved)) if record < math.inf else 1.0
        return max(self._last_gap, GAP_SHARE * left if left > 0.002 else 0.0)

    def _no_plan(self, matrix: Matrix) -> bool:
        """Presolve is where a solver goes wrong on a tight model, so look again without it."""
        seat = self._seat
        if self._options.get("presolve") != "off":
            options = {**self._options, "presolve": "off", "mip_max_improving_sols": 1}
            watch = highs.Watch(seat.go_on, min(2.0, seat.seconds_left / 2))
            if highs.solve(matrix, watch, options)[0].solution is not None:
                self._options["presolve"] = "off"
                return True
        if self._forbidden == math.inf and seat.best is None:
            seat.prove_infeasible()
        return False

    def _sharpen(self) -> bool:
        """Tell dates apart more finely, or else numbers."""
        if self._master.coarse and self._cells < MOST_CELLS:
            cuts, self._cells = self._master.cuts, 3 * self._cells
            self._master = self._new_master()
            return self._learn(cuts)
        if self._strict:
            return False
        self._strict, self._options = True, {**self._options, **highs.STRICT}
        return True

    def _move_on(self, solution: Floats, bound: float) -> bool:
        """Rule out a plan that has been scored, and that the master still overrates or can't tell is invalid."""
        frame = self._master.frame
        if not (isinstance(frame, Timed) and self._handovers):
            return False
        if frame.model.above_min:  # the plans that differ from it only in their funding go with it
            self._forbidden = min(self._forbidden, bound)
        self._master.forbid(solution)
        return True

    def _prove(self, bound: float) -> None:
        if (bound := min(bound, self._forbidden, self._referee.record)) > self._proved:
            self._proved = bound
            self._seat.prove(self._referee.sign * bound)
