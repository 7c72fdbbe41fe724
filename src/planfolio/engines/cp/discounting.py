"""What flows are worth at `now`."""

import math
from collections.abc import Iterable, Iterator

from ortools.sat.python.cp_model import IntVar

from planfolio.engines.cp.arithmetic import FINE, Term, least, most
from planfolio.engines.cp.flows import Overhead
from planfolio.engines.cp.work import Load, Work

LONGEST_TABLE = 200


class Discounting:
    def __init__(self, work: Work) -> None:
        self._calc, self._now = work.calc, work.problem.now
        self._decay = -math.log(work.problem.finance.discount)
        self._factors: dict[int, Term] = {}

    def worth(self, loads: Iterable[Load]) -> Iterator[Term]:
        if not self._decay:
            yield from (load.total for load in loads)
            return
        together: dict[tuple[int, int], tuple[Term, IntVar]] = {}
        for amount, anchor, offset, length in loads:
            periods = math.expm1(-self._decay * length) / math.expm1(-self._decay)
            term = amount.times(periods * self._at(least(anchor) + offset))
            if (key := (amount.var.index, anchor.index)) in together:
                other, _ = together[key]
                term = Term(term.var, term.unit + other.unit, term.error + other.error)
            together[key] = term, anchor
        for term, anchor in together.values():
            yield self._calc.product(term, self._factor(anchor))

    def overhead(self, overhead: Overhead) -> Iterator[Term]:
        """Paying from the start for ever, less paying from the finish for ever."""
        if not self._decay:
            yield Term(overhead.periods, overhead.rate)
            return
        for_ever = Term(overhead.paid, -overhead.rate / math.expm1(-self._decay))
        yield from self.worth([Load(for_ever, overhead.start), Load(for_ever.times(-1), overhead.finish)])

    def _at(self, time: int) -> float:
        return math.exp(-self._decay * (time - self._now))

    def _factor(self, time: IntVar) -> Term:
        """The discount from the variable's least value to its actual one. A long wait is blocks and a remainder."""
        if time.index not in self._factors:
            calc, count = self._calc, most(time) - least(time) + 1
            if count <= LONGEST_TABLE:
                factor = self._table(time, 1)
            else:
                block = math.isqrt(count)
                blocks, rest = calc.integer(0, (count - 1) // block), calc.integer(0, block - 1)
                calc.sat.add(time == least(time) + block * blocks + rest)
                factor = calc.product(self._table(blocks, block), self._table(rest, 1))
            self._factors[time.index] = factor
        return self._factors[time.index]

    def _table(self, steps: IntVar, periods: int) -> Term:
        if least(steps) == most(steps):
            return self._calc.constant(1.0)
        factors = [math.exp(-self._decay * periods * k) for k in range(most(steps) - least(steps) + 1)]
        unit = max(factors) / FINE
        table = [round(factor / unit) for factor in factors]
        factor = self._calc.integer(min(table), max(table))
        self._calc.sat.add_element(steps - least(steps), table, factor)
        return Term(factor, unit, unit / 2)
