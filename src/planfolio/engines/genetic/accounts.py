"""Limits on money and funds over time, kept period by period while a schedule is built.

An *account* is cash, a fund, a budget for some dates, or a `max_spend`. What is left of the first three carries over,
so a task fits only if the balance stays at 0 or above from its start on, whatever has been booked later.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from planfolio.compiled import fused, inner
from planfolio.engines.genetic.instance import Instance
from planfolio.engines.genetic.objective import charges
from planfolio.engines.genetic.parameters import PARAMETERS
from planfolio.problem.arrays import NO_TASK, Record, Records, firsts, owners, record, records
from planfolio.problem.bits import out_of_line, wide
from planfolio.problem.calendars import NEVER
from planfolio.problem.flows import Flow, Kind, Tie, mode_flows, project_flows
from planfolio.problem.limits import funds_received, money_put_in
from planfolio.problem.model import Mode, Problem
from planfolio.problem.network import Ints
from planfolio.problem.series import Floats
from planfolio.problem.span_kernels import EVERY_PERIOD, Spans, SpanView, pause, working

SLACK = 1e-7

START, FINISH, LATE, EARLY, ACTIVE, STAFF, OPEN = range(7)  # as in `Tie`; STAFF is ACTIVE times the staff's unit costs
TIES = {Tie.START: START, Tie.FINISH: FINISH, Tie.LATE: LATE, Tie.EARLY: EARLY, Tie.ACTIVE: ACTIVE, Tie.OPEN: OPEN}

ACCOUNT = record(floats="scale", ints="begin end", flags="carries_over")  # only flows from `begin` up to `end` count
ENTRY = record(floats="amount", ints="account tie time")


class Accounts(NamedTuple):
    kinds: Records  # none where they aren't kept
    first_entry: Ints  # by row; a row's entries are sorted by account
    entries: Records
    opening: Floats  # by account and instant: the balance before any task is booked
    per_hire: Floats  # what a unit of money for hires takes off that
    first_extent: Ints  # by project: the instants between which its overhead is paid so far
    # The rest is written as the search goes.
    patience: Ints  # one number: how many more tasks may wait in vain before none waits
    extent: Ints
    balance: Floats
    lowest: Floats  # from that instant on
    change: Floats  # by instant; all 0 between uses


class _Account(NamedTuple):
    opening: Floats
    projects: frozenset[int] | None = None  # whose flows count; None for all, and for hires
    kind: Kind | None = Kind.PAYMENT  # None for every kind
    fund: int | None = None
    begin: int = 0
    end: int = NEVER
    carries_over: bool = True

    def takes(self, project: int, kind: Kind) -> bool:
        return self.fund is None and self.kind in (None, kind) and (self.projects is None or project in self.projects)


def accounts_for(instance: Instance, kept: bool) -> Accounts:
    """Empty unless they are to be `kept`, and are small enough."""
    problem, rows = instance.problem, instance.supply.rows
    length = instance.edge + 2 + max(len(row.mode.cashflows) for row in rows) if kept else 0
    accounts = list(_accounts(problem, length)) if kept and length * len(rows) <= PARAMETERS.account_effort else []
    accounts = accounts if len(accounts) * length <= PARAMETERS.account_cells else []
    entries = list(_entries(instance, accounts)) if accounts else [[] for _ in rows]
    table = np.rec.array(np.array([entry for own in entries for entry in sorted(own, key=lambda e: e[1])], ENTRY))
    scales = [max(SLACK, np.abs(table.amount[table.account == k]).max(initial=0)) for k in range(len(accounts))]
    kinds = [(scale, one.begin, one.end, one.carries_over) for scale, one in zip(scales, accounts, strict=True)]
    opening = np.array([one.opening for one in accounts]).reshape(len(accounts), length) + SLACK
    per_hire = np.zeros_like(opening)
    for k, one in enumerate(accounts):
        per_hire[k, : length if one.carries_over else 1] = one.takes(-1, Kind.PAYMENT) and one.begin <= 0 < one.end
    extent = np.array([[-1 if project.actual_start is None else 0] * 2 for project in problem.projects])
    scratch = np.zeros(1, dtype=np.int64), extent.copy(), opening.copy(), opening.copy(), np.zeros(length)
    return Accounts(records(kinds, ACCOUNT), firsts(entries), table, opening, per_hire, extent, *scratch)


def _accounts(problem: Problem, length: int) -> Iterator[_Account]:
    finance, now = problem.finance, problem.now
    if finance.capital is not None:
        yield _Account(money_put_in(problem).over(now, now + length) - finance.reserve, kind=None)
    for budget in finance.budgets:
        members = None if budget.area is None else frozenset(problem.areas[budget.area].projects)
        end = NEVER if budget.end is None else budget.end - now
        yield _Account(np.full(length, budget.max, dtype=float), members, begin=budget.start - now, end=end)
    for members, most in ((None, finance.max_spend), *((frozenset({j.index}), j.max_spend) for j in problem.projects)):
        if most is not None:
            yield _Account(most.over(now, now + length).astype(float), members, carries_over=False)
    for resource, received in funds_received(problem, now + length):
        yield _Account(received, fund=resource.index)


def _entries(instance: Instance, accounts: list[_Account]) -> Iterator[list[tuple[float, int, int, int]]]:
    """Each row's. Flows on fixed dates go straight into the opening balances."""
    problem, nodes, now = instance.problem, instance.nodes, instance.problem.now
    for task in (task for task in problem.tasks if task.started):
        for flow in (flow for flow in mode_flows(problem, task, task.modes[0]) if flow.tie is Tie.DATE):
            for one in (one for one in accounts if one.takes(task.project, flow.kind)):
                time = min(flow.time - now, len(one.opening) - 1)
                one.opening[time : None if one.carries_over else time + 1] += flow.amount * (
                    one.begin <= time < one.end
                )
    shared: dict[int, list[Flow]] = {}
    for node, flow in charges(problem, nodes):
        shared.setdefault(node, []).append(flow)
    for node, row in zip(owners(instance.supply.first_row).tolist(), instance.supply.rows, strict=True):
        source, project = nodes.first_mode[node] + row.position, int(nodes.project[node])
        uses = slice(nodes.first_use[source], nodes.first_use[source + 1])
        amounts = dict(zip(nodes.resource[uses].tolist(), nodes.amount[uses].tolist(), strict=True))
        flows = [flow for flow in shared.get(node, []) if flow.tie is not Tie.OPEN]
        if nodes.task[node] != NO_TASK:
            flows += mode_flows(problem, problem.tasks[nodes.task[node]], row.mode)
            flows += [flow for flow in project_flows(problem.projects[project]) if flow.tie is Tie.OPEN]
        timed = list(_timed(problem, row.mode, amounts, flows))
        own = [(-amounts[one.fund], k, ACTIVE, 0) for k, one in enumerate(accounts) if one.fund in amounts]
        for k, one in enumerate(accounts):
            own += [
                (amount, k, tie, time - now * (tie in (LATE, EARLY)))
                for kind, amount, tie, time in timed
                if one.takes(project, kind)
            ]
        yield own


def _timed(
    problem: Problem, mode: Mode, amounts: dict[int, float], flows: list[Flow]
) -> Iterator[tuple[Kind, float, int, int]]:
    """(kind, amount, tie, time)."""
    for flow in flows:
        if flow.tie is Tie.USE:
            once = problem.resources[flow.resource].kind == "consumable"
            yield flow.kind, flow.amount * amounts[flow.resource], START if once else ACTIVE, 0
        elif flow.tie in TIES:
            yield flow.kind, flow.amount, TIES[flow.tie], flow.time
    if mode.needs:
        yield Kind.PAYMENT, -1.0, STAFF, 0


@inner
def open_accounts(a: Accounts) -> None:
    out_of_line()
    a.patience[0] = PARAMETERS.most_vain_waits
    for project in range(len(a.extent)):
        a.extent[project, 0], a.extent[project, 1] = a.first_extent[project, 0], a.first_extent[project, 1]
    for account in range(len(a.kinds)):
        for time in range(len(a.change)):
            a.balance[account, time] = a.opening[account, time]
        _update_lowest(a.balance[account], a.lowest[account])


@inner
def shortfall(a: Accounts) -> float:
    """By how much the accounts are overdrawn, each in multiples of its largest entry."""
    out_of_line()
    total = 0.0
    for account in range(len(a.kinds)):
        for balance in a.balance[account]:
            total += max(0.0, -balance) / a.kinds[account].scale
    return total


@inner
def post(
    a: Accounts, spans: Spans, span: SpanView, pieces: Ints, row: int, project: int, rate: float, book: bool
) -> bool:
    """Whether the accounts allow the row in these pieces of time, with staff who cost `rate`. It can `book` it too."""
    out_of_line()
    start, finish, allowed = pieces[0, 0], pieces[len(pieces) - 1, 1], True
    opened, closed = (start, start) if a.extent[project, 0] < 0 else (a.extent[project, 0], a.extent[project, 1])
    k, end = a.first_entry[row], a.first_entry[row + 1]
    while k < end and (allowed or book):
        account, low, high = a.entries[k].account, start, finish + 1
        kind = a.kinds[account]
        while k < end and a.entries[k].account == account:
            entry, k = a.entries[k], k + 1
            if entry.tie == OPEN:
                _add(a.change, kind, start, opened, entry.amount)
                _add(a.change, kind, closed, finish, entry.amount)
                low, high = min(low, closed), max(high, opened)
            elif entry.tie >= ACTIVE:
                _add_active(a.change, kind, spans, span, pieces, entry.amount * (rate if entry.tie == STAFF else 1.0))
            else:
                time = start + entry.time if entry.tie == START else finish
                times = 1 if entry.tie <= FINISH else max(0, (finish - entry.time) * (1 if entry.tie == LATE else -1))
                _add(a.change, kind, time, time + 1, entry.amount * times)
                high = max(high, time + 1)
        allowed &= _apply(a, account, low, min(high, len(a.change)), book)
    if book:
        a.extent[project, 0], a.extent[project, 1] = min(start, opened), max(finish, closed)
    return allowed


@fused
def _add(change: Floats, kind: Record, begin: int, end: int, amount: float) -> None:
    for time in range(max(begin, kind.begin), min(end, kind.end, len(change))):
        change[time] += amount


@fused
def _add_active(change: Floats, kind: Record, spans: Spans, span: SpanView, pieces: Ints, amount: float) -> None:
    """Where resources work apart, every period from start to finish counts."""
    for piece in range(len(pieces)):
        begin, finish = pieces[piece, 0], pieces[piece, 1]
        while begin < finish:
            end = finish if span.apart else pause(spans, span, begin, finish, wide(EVERY_PERIOD))
            _add(change, kind, begin, end, amount)
            begin = finish if end == finish else working(spans, span, end, 0)


@fused
def _apply(a: Accounts, account: int, low: int, high: int, book: bool) -> bool:
    """Test the change, which lies from `low` up to `high`, and clear it."""
    balance, carries_over, total, allowed = a.balance[account], a.kinds[account].carries_over, 0.0, True
    for time in range(low, high):
        total, a.change[time] = total * carries_over + a.change[time], 0.0
        allowed &= total >= 0 or balance[time] + total >= 0
        balance[time] += total * book
    if carries_over and high < len(balance):
        allowed &= total >= 0 or a.lowest[account, high] + total >= 0
    if carries_over and book:
        for time in range(high, len(balance)):
            balance[time] += total
        _update_lowest(balance, a.lowest[account])
    return allowed


@fused
def _update_lowest(balance: Floats, lowest: Floats) -> None:
    least = np.inf
    for time in range(len(balance) - 1, -1, -1):
        least = lowest[time] = min(least, balance[time])
