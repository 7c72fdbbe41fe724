"""The arrays that the compiled search works on. Times count from `now`.

Links, windows, calendars and who needs whom always hold. Every other rule is a *constraint*: a run of *cells*, each
with a load and a cap that the search may exceed at a penalty. A mode or a project loads them through its *terms*.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from planfolio.engines.common.rng import Rng
from planfolio.problem.arrays import Records, record
from planfolio.problem.network import Ints
from planfolio.problem.series import Floats
from planfolio.problem.span_kernels import Spans

OUT = -1  # the mode of a task that isn't scheduled
NONE = -1
NEVER = 2**30

# The first constraints have one cell each, which holds a metric.
SUMS = ("npv", "impact", "cost", "investment", "tardiness", "total_finish", "variance", "quality", "selected")
NPV, IMPACT, COST, INVESTMENT, TARDINESS, TOTAL_FINISH, VARIANCE, QUALITY, SELECTED = range(len(SUMS))
# These two are extremes, so as objectives they have `kernels.surrogates`. The first has a cell for its own.
MAKESPAN, MIN_CASH = len(SUMS), len(SUMS) + 1
METRICS = MAKESPAN + 1

# A task's own fields hold the *draft*, which a move changes. These are its other versions.
BOOKED, KEPT, BEST, CHEAPEST = range(4)
# What a term's periods count from. A HELD term loads the pause after each active period.
DATE, START, FINISH, ACTIVE, HELD = range(5)

WINDOW = ("earliest_start", "latest_start", "earliest_finish", "latest_finish")

# Fields that end in `_at` and `_end` bound a slice of another array.
# A splittable task skips `pause` working periods after `pause_after` active ones. `lists` has the resource in each of
# its seats from `seats_at` on, and from `parts_at` on the row of `parts` that says what it does there.
_PLACED = "mode start finish pause_after pause seats_at parts_at"
PLACEMENT = record(ints=_PLACED)
# After the tasks comes one for each resource that can be `hiring`: a milestone whose k-th mode hires k units.
TASK = record(
    # The chance of a move of its whole project, about what a period's lateness costs, and its shares in deciding when
    # the project starts and finishes.
    floats="rarity rate opening ending",
    ints=f"""{_PLACED}  earliest_start latest_start earliest_finish latest_finish resume  project rank due
        modes_at modes_end  before_at after_at arcs_end  needs_at dependants_at rivals_at rivals_end
        flows_at flows_end  peers_at peers_end  band_start band_size band_at leaders""",
    flags="possible certain optional done hiring watched small frozen  drafted unsettled unbooked gathered unsaved",
)
# A mode, or a *part*: what one `resource` does in a seat, of which it can fill `most`. The first `staff` seats are
# chosen, and the others stand for resources that work apart. For each, `lists` has a range of parts and a default.
# `npv` is for a start at 0, and without what terms add; `value` is about all of it. `footprint` has a bit a resource.
MODE = record(
    floats="npv value payments staff_range impact quality",
    ints="duration footprint terms_at terms_end  seats_at seats staff  resource most",
    flags="plain apart splittable",
)
# Its k-th load, at time t, is factor * values[at + step * k + dated * t]; if `spread`, over the active periods.
# With neither `step` nor `dated`, `at` is 0, and the first value is 1.
TERM = record(floats="factor", ints="constraint anchor offset length at step dated spread")
# At the finish: amount * max(0, constant + by_finish * finish + by_quality * quality) is received.
FLOW = record(floats="amount constant by_finish by_quality", flags="if_complete charge")
# The later task's end is at least `lag` after the earlier one's. The finishes are 1 for a finish and 0 for a start.
ARC = record(ints="other own_finish other_finish lag link")
# A project, or after the projects a synergy: what is gained or owed when a set of tasks is scheduled, or `running`.
GROUP = record(
    floats="revenue rate impact overhead min_quality",
    ints="""members_at members_end  least most  due cost_limit quality_limit  terms_at terms_end  flows_at flows_end
        synergies_at synergies_end""",
    flags="started graded earns_if_complete stale running",
)
SUMMARY = record(floats="quality", ints="start finish", flags="selected complete open")
# Period t, from `first` up to `last`, loads cell origin + stride * t. One with a `source` follows that metric.
# Its own terms are those of a unit of overtime, which begins above the values from `regular_at` on.
CONSTRAINT = record(
    floats="""level total sign tolerance overtime_cost  unit room worth least_violation
        first_quadratic last_quadratic quadratic linear""",
    ints="origin stride first last  cells_at cells_end  touched_at touched_end  source  regular_at terms_at terms_end",
    flags="cumulative",
)
# `shift` is the multiplier over the quadratic weight, and `marginal` the price of more load.
CELL = record(floats="load change cap shift linear marginal")
# For a start in a band: its best mode, and the least cost and the place of the cheapest start from it on.
CHOICE = record(floats="cost", ints="mode cheapest")
# The fields from `try_moves` to `list_active` are the addresses of compiled functions; see `kernels.loop.link`.
RUN = record(
    floats="sign best cash_floor weakest_link scale temperature_factor temperature",
    ints="""objective now projects periods cash limits_end discount_at funds_at soft_makespan_at  grades grades_at
        active_at  try_moves book insert_greedily insert_together draft_start reach nearest list_active
        cursor sweep until_update  drafted touched stale gathered unsaved violated""",
    flags="started overtime",
)


class State(NamedTuple):
    run: Records  # one record
    rng: Rng
    parameters: Records  # one record, with the fields of `Parameters`
    tasks: Records
    versions: Records  # by task and version
    modes: Records
    parts: Records
    terms: Records
    flows: Records
    arcs: Records
    groups: Records
    summaries: Records  # of each group, with the draft applied
    kept_summaries: Records
    constraints: Records
    cells: Records
    values: Floats
    lists: Ints
    # Work lists, whose lengths are the fields of `run` with the same names.
    drafted: Ints
    touched: Ints
    stale: Ints
    gathered: Ints
    unsaved: Ints
    # Room for `kernels.dynamic`.
    table: Records
    costs: Floats
    sums: Floats
    noise: Floats  # uniform random numbers, as drawing one for each start would take too long
    spans: Spans

    def copy(self) -> "State":
        return State._make([*(array.copy() for array in self[:-1]), self.spans._replace(parts=self.spans.parts.copy())])

    def restart(self, from_best: bool) -> None:
        """Take all loads off, to begin anew, or from the best plan with the multipliers that the cells have learnt."""
        tasks, run = self.tasks, self.run[0]
        tasks["mode"] = self.versions["mode"][:, BEST] if from_best else OUT
        self.versions["mode"][:, [BOOKED, KEPT]] = OUT
        tasks["unsaved"], self.unsaved[:], run["unsaved"] = True, np.arange(len(tasks)), len(tasks)
        self.cells["load"] = self.cells["linear"] = self.constraints["total"] = self.constraints["linear"] = 0
        self.cells["shift"] *= from_best
        self.summaries["selected"] = self.kept_summaries["selected"] = False
        run["started"], run["until_update"] = False, 0

    @contextmanager
    def focused(self, share: float, rng: np.random.Generator) -> Iterator[None]:
        """The scheduled tasks keep their dates, but for that share of them: those nearest in time to a random one."""
        tasks, before = self.tasks, {name: self.tasks[name].copy() for name in (*WINDOW, "frozen")}
        scheduled, middles = (tasks["mode"] != OUT) & ~tasks["hiring"], tasks["start"] + tasks["finish"]
        if share < 1 and scheduled.any():
            distances = np.abs(middles - rng.choice(middles[scheduled]))
            tasks["frozen"] = frozen = scheduled & (distances > np.quantile(distances[scheduled], share))
            for name in WINDOW:
                tasks[name][frozen] = tasks[name.split("_")[1]][frozen]
        yield
        for name, values in before.items():
            tasks[name] = values
