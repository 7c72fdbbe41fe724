"""The rules and metrics of money."""

import operator
from collections.abc import Iterator, Sequence
from functools import cached_property

from planfolio.engines.cpsat.arithmetic import Term, least, most, scaled
from planfolio.engines.cpsat.discounting import Discounting
from planfolio.engines.cpsat.flows import Account, Overhead
from planfolio.engines.cpsat.periods import Load
from planfolio.engines.cpsat.profiles import FOREVER, drawn_for_good, headroom, keep_within, lump_length, lump_offset
from planfolio.engines.cpsat.size import dates_matter
from planfolio.engines.cpsat.work import Work
from planfolio.problem.limits import money_put_in
from planfolio.problem.model import Budget, Range
from planfolio.problem.series import Series


class Money:
    def __init__(self, work: Work) -> None:
        self._work, self._calc, self._finance, self._now = work, work.calc, work.problem.finance, work.problem.now
        self.discounting = Discounting(work)
        self._accounts = [Account(work, project, dates_matter(work.problem)) for project in (*work.projects, None)]
        self._payments = [load for account in self._accounts for load in account.payments]
        self._overheads = [overhead for account in self._accounts for overhead in account.overheads]
        self._flows = [load for account in self._accounts for loads in account.loads.values() for load in loads]

    def add_rules(self) -> None:
        self._self_financing()
        self._budget()
        self._budgets()
        self._max_spend()
        self._max_cost()

    def investment(self) -> list[Term]:
        return [load.total for load in self._payments]

    def cost(self) -> list[Term]:
        return [term for account in self._accounts for term in account.cost]

    def npv(self) -> list[Term]:
        overheads = [term for overhead in self._overheads for term in self.discounting.overhead(overhead)]
        return scaled([*self.discounting.worth(self._flows), *overheads], -1)

    def min_cash(self) -> list[Term]:
        return [headroom(self._calc, self._cash_drawn, money_put_in(self._work.problem), self._now, self._end)]

    def _self_financing(self) -> None:
        if self._finance.capital is not None:
            spare = money_put_in(self._work.problem).combined(Series.of(self._finance.reserve), operator.sub)
            keep_within(self._calc, self._cash_drawn, spare, self._now, self._end)

    def _budget(self) -> None:
        if self._finance.budget is not None:
            self._calc.require(self.investment(), Range(max=self._finance.budget))

    def _budgets(self) -> None:
        for budget in self._finance.budgets:
            projects = range(len(self._accounts))
            covered = projects if budget.area is None else self._work.problem.areas[budget.area].projects
            paid = [self._paid_within(load, budget) for k in covered for load in self._accounts[k].payments]
            self._calc.require(paid, Range(max=budget.max))

    def _max_spend(self) -> None:
        self._limit_spending(self._payments, self._finance.max_spend)
        for project, account in zip(self._work.problem.projects, self._accounts, strict=False):
            self._limit_spending(account.payments, project.max_spend)

    def _max_cost(self) -> None:
        for project, account in zip(self._work.projects, self._accounts, strict=False):
            if project.project.max_cost is not None:
                self._calc.require(account.cost, Range(max=project.project.max_cost), project.selected)

    def _limit_spending(self, payments: Sequence[Load], limit: Series | None) -> None:
        if limit is not None:
            keep_within(self._calc, payments, limit, self._now, self._end)

    def _paid_within(self, load: Load, budget: Budget) -> Term:
        calc, anchor = self._calc, load.anchor
        first, end = budget.start - load.offset, (self._end if budget.end is None else budget.end) - load.offset
        if end <= first or most(anchor) + load.length <= first or least(anchor) >= end:
            return calc.constant(0.0)
        if load.length == 1:
            return calc.product(load.amount, Term(calc.between(anchor, first, end - 1)))
        from_first, from_end = (calc.excess(anchor, time - load.length, load.length) for time in (first, end))
        periods = calc.integer(0, load.length)
        calc.sat.add(periods == from_first - from_end)
        return calc.product(load.amount, Term(periods))

    @cached_property
    def _end(self) -> int:
        """An instant after every flow."""
        ends = [most(load.anchor) + load.offset + load.length for load in self._flows]
        last_lump = self._work.problem.horizon + self._overhead_lump
        return 1 + max(self._now, last_lump, *ends, *self._finance.injections)

    @cached_property
    def _overhead_lump(self) -> int:
        return lump_length(sum(most(overhead.periods) for overhead in self._overheads))

    @cached_property
    def _cash_drawn(self) -> list[Load]:
        overheads = [load for overhead in self._overheads for load in self._overhead_drawn(overhead)]
        return drawn_for_good(self._calc, self._flows) + overheads

    def _overhead_drawn(self, overhead: Overhead) -> Iterator[Load]:
        step = self._overhead_lump
        for k in range(0, most(overhead.periods), step):
            amount = Term(self._calc.excess(overhead.periods, k, step), overhead.rate)
            yield Load(amount, overhead.start, k + lump_offset(self._calc, overhead.rate, step), FOREVER)
