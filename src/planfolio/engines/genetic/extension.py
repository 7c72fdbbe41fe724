"""What the SGS needs beyond the plain case: calendars, staff, splittable tasks, overtime that costs, and accounts.

A member of a population then has *details*. For each row they hold the resource in each seat plus 1, or 0 while none
is chosen; and for a splittable one, (from, up to) for each piece, and then zeros.
"""

from typing import NamedTuple

import numpy as np

from planfolio.compiled import fused
from planfolio.engines.common.rng import Rng, seeded
from planfolio.engines.genetic.accounts import Accounts, accounts_for
from planfolio.engines.genetic.instance import Instance
from planfolio.engines.genetic.parameters import PARAMETERS
from planfolio.engines.genetic.staffing import Staffing, staffing_for
from planfolio.engines.genetic.supply import EVERY_PROJECT, REGULAR, Row
from planfolio.problem.arrays import NO_TASK, Records, blank, owners, record, records
from planfolio.problem.calendars import ALWAYS, Calendar, union
from planfolio.problem.flows import Tie, price
from planfolio.problem.model import Problem, Task
from planfolio.problem.network import Ints
from planfolio.problem.series import Floats
from planfolio.problem.span_kernels import EVERY_PERIOD, Spans, bit_set, spans_for

NO_POOL = NOT_RESUMING = -1

# `pools_of` is a row of `Extension.pool_of`, and `least_rate` what the cheapest staff cost a period.
ROW = record(
    floats="least_rate",
    ints="first_unit end_unit first_need end_need first_detail seats pieces project pools_of resume",
    flags="overtime may_wait",
)
# No task uses a pool outside the calendar `usable`, so bookings may run on through those periods, and stay few.
# `bookings` is how many it must take. With `overtime_rate`, it is the `regular` pool of another.
POOL = record(floats="overtime_rate", ints="resource usable regular bookings", flags="held")
DEMAND = record(floats="amount", ints="pool resource", flags="held tested")


class Extension(NamedTuple):
    forward: Spans
    backward: Spans
    edge: int
    rows: Records
    pools: Records
    pool_of: Ints  # by resource: in row 0 its own, and in the others that of a project's `max_use`
    first_use: Ints
    pool: Ints
    amount: Floats
    staffing: Staffing
    accounts: Accounts
    # The rest is written as the search goes, and describes the row that was fitted last.
    staff: Ints
    demands: Records  # its uses with those of its staff, one for each pool
    demand_of: Ints  # by pool; stale for the pools that it doesn't use
    pieces: Ints
    rng: Rng


@fused
def spans_of(x: Extension, direction: int) -> Spans:
    return x.backward if direction else x.forward


def extension_for(instance: Instance, accounts: bool) -> Extension:
    problem, supply = instance.problem, instance.supply
    staffing, teams = staffing_for(instance)
    pool_of = {EVERY_PROJECT: np.full(len(problem.resources), NO_POOL)}
    for index, (project, resource) in enumerate(supply.pools):
        if project != REGULAR and resource >= 0:
            pool_of.setdefault(project, np.full(len(problem.resources), NO_POOL))[resource] = index
    numbers, rows, details = {project: k for k, project in enumerate(pool_of)}, [], 0
    for node, row, team in zip(owners(supply.first_row).tolist(), supply.rows, teams, strict=True):
        index, project, needs = instance.nodes.task[node], int(instance.nodes.project[node]), row.mode.needs
        task = None if index == NO_TASK else problem.tasks[index]
        seats, pieces = sum(need.seats for need in needs), _most_pieces(problem, task, row)
        rate = sum(n.seats * n.share * staffing.rate[list(n.candidates)].min(initial=np.inf) for n in needs)
        resume = task.resume - problem.now if task and task.resumes_now and task.resume is not None else NOT_RESUMING
        own = details, seats, pieces, project, numbers.get(project, 0), resume, row.overtime, task is not None
        rows.append((rate, *team, *own))
        details += seats + 2 * pieces
    table = records(rows, ROW)
    spans, pools = _spans_and_pools(instance, table, staffing.units["resource"])
    return Extension(
        *spans,
        instance.edge,
        table,
        pools,
        np.array(list(pool_of.values())),
        supply.first_use,
        supply.pool,
        supply.amount,
        staffing,
        accounts_for(instance, accounts),
        staff=np.zeros_like(staffing.seated),
        demands=blank(len(pools) + 1, DEMAND),
        demand_of=np.zeros(len(pools), dtype=np.int64),
        pieces=np.zeros((PARAMETERS.most_pieces, 2), dtype=np.int64),
        rng=seeded(0),
    )


def detail_count(extension: Extension | None) -> int:
    return 0 if extension is None else int(extension.rows["seats"].sum() + 2 * extension.rows["pieces"].sum())


def bookings_of(instance: Instance, extension: Extension | None) -> Ints:
    """For how many each pool's profile needs room."""
    if extension is None:
        return np.bincount(instance.supply.pool, minlength=len(instance.supply.pools))
    needed = extension.pools["bookings"]
    spare = min(max(1000, PARAMETERS.spare_bookings // max(1, len(needed))), instance.edge + 2)
    return np.asarray(needed + spare, dtype=np.int64)


def _most_pieces(problem: Problem, task: Task | None, row: Row) -> int:
    """0 if it is to stay whole. With a held resource a chosen pause seldom gains, so it takes none."""
    mode = row.mode
    if task is None or not task.may_split(mode):
        return 0
    held = any(problem.resources[k].held for k in (*mode.uses, *(k for need in mode.needs for k in need.candidates)))
    return 0 if held else min(mode.duration, PARAMETERS.most_pieces)


def _spans_and_pools(instance: Instance, rows: Records, candidates: Ints) -> tuple[tuple[Spans, Spans], Records]:
    problem, supply, modes = instance.problem, instance.supply, [row.mode for row in instance.supply.rows]
    spans = [spans_for(problem, modes, instance.edge, mirrored) for mirrored in (False, True)]
    anyone = union([mode.span.calendar for mode in modes if mode.duration] or [ALWAYS])
    ignoring = any(mode.timing.rule == "ignored" for mode in modes)
    pieces = np.maximum(1, rows["pieces"])
    bookings = np.bincount(supply.pool, pieces[owners(supply.first_use)], len(supply.pools)).astype(np.int64)
    by_unit = np.zeros(len(candidates) + 1, dtype=np.int64)
    np.add.at(by_unit, rows["first_unit"], pieces)
    np.add.at(by_unit, rows["end_unit"], -pieces)
    seated = np.bincount(candidates, by_unit.cumsum()[:-1], len(problem.resources) + 1).astype(np.int64)
    numbers: dict[Calendar, int] = {ALWAYS: EVERY_PERIOD}
    number, pools = {key: index for index, key in enumerate(supply.pools)}, []
    for project, index in supply.pools:
        resource = problem.resources[index] if index >= 0 else None
        rate = price(resource, Tie.OVERTIME) if resource and project == REGULAR else 0.0
        usable = ALWAYS if rate else anyone & ((resource and not ignoring and resource.calendar) or ALWAYS)
        pool = number[EVERY_PROJECT if project == REGULAR else project, index]
        regular = number.get((REGULAR, index), NO_POOL) if project == EVERY_PROJECT else NO_POOL
        calendar = numbers.setdefault(usable, len(spans[0].bits) + len(numbers) - 1)
        held = bool(resource and resource.held and project < 0)
        pools.append((rate, index, calendar, regular, bookings[pool] + seated[index], held))
    forward, backward = (
        own._replace(
            bits=np.vstack([own.bits, *(bit_set(c, problem.now, instance.edge, k > 0) for c in [*numbers][1:])])
        )
        for k, own in enumerate(spans)
    )
    return (forward, backward), records(pools, POOL)
