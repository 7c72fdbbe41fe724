"""Simulated annealing (Kirkpatrick, Gelatt and Vecchi 1983) over selection, modes, staff, hires and dates.

It serves the objectives of value, and states no bounds. Shared limits are penalties on the way, not rules.
"""

import functools
import itertools
import logging
import threading
from typing import TYPE_CHECKING

from planfolio.engines.annealing.parameters import ENTRIES, PARAMETERS, Style
from planfolio.engines.runner.context import Context, Entry
from planfolio.engines.runner.support import BASIC, PEOPLE, Support
from planfolio.portfolio.metrics import WHOLE
from planfolio.problem.features import MONEY_RULES, features, more_work_demanded
from planfolio.problem.model import Problem

if TYPE_CHECKING:
    from planfolio.engines.annealing.encoding.assembly import Encoding

VARYING = frozenset({"amounts_along_task", "amounts_by_period"})
RESTRICTED = frozenset({"splittable", "partial_funding"})  # to one chosen pause a task, and to a few levels

SUPPORT = Support(models=(BASIC | PEOPLE) - RESTRICTED, restricts=RESTRICTED)


def entries(problem: Problem, workers: int) -> list[Entry]:
    if not _takes(problem):
        return []
    shared, count, small = _Shared(problem), len(problem.tasks), ENTRIES.small
    cells = (problem.horizon - problem.now) * (1 + len(problem.resources))
    kinds = (ENTRIES.levelling,) if problem.objective[0] == "variance" and count > small else ENTRIES.styles
    styles = itertools.islice(itertools.cycle(kinds), max(1, min(workers, ENTRIES.most_copied // cells)))
    runs = [functools.partial(_run, shared, style) for style in styles]
    if _only_dates(problem):
        return [Entry("annealing", runs[0], share=0.5, delay=1.5)]
    funding = problem.objective[0] == "impact" and "staff" not in features(problem)
    if features(problem) & (RESTRICTED if funding else {"partial_funding"}):
        # Starting up would slow the engines that take such portfolios in full: small ones, and those for impact.
        late, needed = count > small and funding, count > small and not funding
        return [Entry("annealing", runs[0], share=1.5 if needed else 0.3, delay=12.0 if late else 1.0)]
    if "variance" in problem.aims and small // 2 < count <= small:
        # Levelling this many tasks is seldom proved, and takes many fresh starts.
        return [Entry("annealing", runs[0], share=4.0, delay=0.3)] * len(runs)
    # Where only lateness costs anything, searches over activity lists do better.
    lateness = problem.objective[0] == "cost" and not features(problem) & MONEY_RULES and not _has_choices(problem)
    if count <= small or lateness:
        return [Entry("annealing", run, 1 / 3 if k else 1.0, delay=0.7) for k, run in enumerate(runs)]
    return [Entry("annealing", run, 1.2 if k else 2.0) for k, run in enumerate(runs)]


def compile_kernels(pauses: bool = True, dynamic: bool = True) -> None:
    from planfolio.engines.annealing.encoding.assembly import encode
    from planfolio.engines.annealing.kernels.loop import anneal
    from planfolio.portfolio.schema import Portfolio
    from planfolio.problem.resolve import resolve

    portfolio = Portfolio.model_validate({"projects": [{"id": "a", "duration": 2, "splittable": pauses}]})
    anneal(encode(resolve(portfolio), dynamic=dynamic).blank, 0, 0.0, 0.0)


def _takes(problem: Problem) -> bool:
    """Dates alone are left to the genetic algorithm, unless it books varying amounts at their peak or can't choose."""
    if problem.robust or problem.horizon <= problem.now or all(task.done for task in problem.tasks):
        return False
    return not _only_dates(problem) or bool(features(problem) & VARYING) or more_work_demanded(problem)


def _only_dates(problem: Problem) -> bool:
    return problem.aims <= WHOLE and features(problem).isdisjoint(MONEY_RULES | {"funds"})


def _has_choices(problem: Problem) -> bool:
    return any(len(task.modes) > 1 or task.modes[0].needs for task in problem.tasks)


class _Shared:
    """The encoding, made by whichever entry comes first. None if the problem is too large."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self.lock = threading.Lock()
        self.dynamic = True  # whether small projects are inserted by dynamic programming

    @functools.cached_property
    def encoding(self) -> "Encoding | None":
        from planfolio.engines.annealing.encoding.assembly import encode
        from planfolio.engines.annealing.encoding.constraints import TooLargeError

        try:
            return encode(self._problem, dynamic=self.dynamic)
        except TooLargeError:
            logging.getLogger(__name__).debug("annealing: too many periods or links")
            return None


def _run(shared: _Shared, style: Style, context: Context) -> None:
    with context.aside(), shared.lock:
        if not context.over and len(context.problem.tasks) > ENTRIES.small:
            shared.dynamic = shared.dynamic and _compile_if_missing(context)
        if context.over or shared.encoding is None:
            return
        from planfolio.engines.annealing.search import Search

        search = Search(shared.encoding, context, style)
        search.compile()
    search.run()


def _compile_if_missing(context: Context) -> bool:
    """Whether to insert by dynamic programming. The search can do without, so that is compiled only in ample time."""
    from planfolio.compiled import awaits_caching
    from planfolio.engines.annealing.kernels.dynamic import insert_together
    from planfolio.engines.annealing.kernels.loop import anneal

    pauses = not features(context.problem).isdisjoint({"calendars", "link_calendars", "splittable"})
    if awaits_caching(anneal):
        context.compile_apart(functools.partial(compile_kernels, pauses, dynamic=False))
    if all(len(project.tasks) > PARAMETERS.most_small for project in context.problem.projects):
        return False
    if awaits_caching(insert_together) and context.seconds_left > ENTRIES.ample_seconds:
        context.compile_apart(functools.partial(compile_kernels, pauses))
    return context.iterations is not None or not awaits_caching(insert_together)
