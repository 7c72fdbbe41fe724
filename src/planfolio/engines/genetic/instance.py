"""A problem as the genetic algorithm sees it. Its nodes, those of `problem.arrays`, are numbered predecessors first."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from planfolio.engines.genetic.objective import Objective, objective_for
from planfolio.engines.genetic.parameters import PARAMETERS
from planfolio.engines.genetic.supply import Loads, Pool, Supply, loads_of, supply_for
from planfolio.portfolio.graph import components
from planfolio.portfolio.metrics import WHOLE
from planfolio.problem.arrays import NO_LINK, Arcs, Arrays, arrays, floats, ints, last_finish, owners
from planfolio.problem.calendars import ALWAYS, Calendar
from planfolio.problem.decisions import Decisions
from planfolio.problem.features import features, money_matters, more_work_demanded
from planfolio.problem.model import Problem
from planfolio.problem.network import Ints, network
from planfolio.problem.series import Floats

MOST_PERIODS = 2**29  # a population holds its dates in 32 bits
WORKING_TIME = frozenset({"calendars", "link_calendars"})
EXTENDED = WORKING_TIME | {"staff", "splittable"}


class Activities(NamedTuple):
    """What is to be put in order: the whole instance, or a window of a schedule."""

    task: Ints  # by node
    project: Ints
    rows: Ints  # by node: the range of its rows in `Supply`
    early: Ints  # by point
    late: Ints
    links: Arcs  # an activity list keeps these in order
    max_lags: Arcs  # with the links that close a loop
    objective: Objective
    stock: Floats


@dataclass(frozen=True)
class Instance:
    problem: Problem
    nodes: Arrays
    activities: Activities
    supply: Supply
    elapsed: Floats  # by row: about how long it takes, with its pauses
    loads: Loads
    edge: int  # no schedule that is worth having ends later
    extended: bool  # whether it needs more than the plain SGS


def instance_for(problem: Problem, example: Decisions | None = None) -> Instance | None:
    """None if there is no task to order, or one fits nowhere."""
    tasks = _selection(problem, example)
    if not tasks or not network(problem).possible[tasks].all():
        return None
    nodes = arrays(problem).subset(tasks + [len(problem.tasks) + index for index in _finishes(problem, tasks)])
    nodes = nodes.subset(_topological_order(nodes.links, nodes.early[:, 0]))
    if (supply := supply_for(problem, nodes)) is None:
        return None
    onward = nodes.links.tail >> 1 < nodes.links.head >> 1
    back = nodes.links.where(~onward)
    back = back._replace(link=np.where(back.lag == 0, NO_LINK, back.link))  # a minimum lag of 0 has no calendar
    activities = Activities(
        nodes.task,
        nodes.project,
        np.column_stack([supply.first_row[:-1], supply.first_row[1:]]),
        nodes.early.ravel(),
        np.minimum(nodes.late.ravel(), last_finish(problem)),
        nodes.links.where(onward),
        nodes.max_lags.joined(back),
        objective_for(problem, nodes, supply),
        supply.stock,
    )
    shares = {one: _worked_share(problem, one) for one in {row.mode.span.calendar for row in supply.rows}}
    elapsed = supply.duration / floats(shares[row.mode.span.calendar] for row in supply.rows)
    extended = bool(features(problem) & EXTENDED) or any(row.overtime for row in supply.rows)
    instance = Instance(problem, nodes, activities, supply, elapsed, loads_of(supply, elapsed), 0, extended)
    edge = _open_edge(instance) if features(problem) & WORKING_TIME else _serial_edge(instance)
    return replace(instance, edge=edge) if edge <= MOST_PERIODS else None


def with_accounts(instance: Instance) -> Instance:
    """Fit to wait for money and funds."""
    return replace(instance, edge=max(instance.edge, _open_edge(instance)), extended=True)


def in_working_periods(instance: Instance) -> Instance | None:
    """Where all work and lags share one calendar, a plain instance whose time counts only its working periods."""
    problem, own, supply = instance.problem, instance.activities, instance.supply
    spans = [row.mode.span for row in supply.rows if row.mode.duration]
    calendars = {span.calendar for span in spans}
    calendars |= {link.calendar for link in network(problem).links if link.lag or link.max_lag is not None}
    calendars |= {ALWAYS for row in supply.rows if row.overtime}
    if features(problem) & {"staff", "splittable", "unbroken", "apart"} or ALWAYS in calendars:
        return None
    if len({calendar.signature for calendar in calendars}) != 1:
        return None
    calendar = calendars.pop()

    def count(times: Ints) -> Ints:
        distinct, where = np.unique(times + problem.now, return_inverse=True)
        return ints(map(calendar.before, distinct.tolist()))[where] - calendar.before(problem.now)

    def shortened(pool: Pool) -> Pool:
        times = count(pool.times)
        last = np.r_[times[1:] > times[:-1], True]
        return Pool(times[last], pool.least[last], pool.most[last])

    hinges, share = own.objective.hinges.copy(), _worked_share(problem, calendar)
    hinges["due"], hinges["rate"] = count(hinges["due"]), hinges["rate"] / share
    objective = own.objective._replace(
        hinges=hinges, free_until=count(own.objective.free_until), overhead=own.objective.overhead / share
    )
    if np.isfinite(objective.allowed[hinges["metric"]]).any():  # a limit needs the true dates
        return None
    plain = replace(
        instance,
        activities=own._replace(early=count(own.early), late=count(own.late), objective=objective),
        supply=replace(supply, pools={key: shortened(pool) for key, pool in supply.pools.items()}),
        elapsed=supply.duration.astype(float),
        loads=loads_of(supply, supply.duration.astype(float)),
        extended=False,
    )
    return replace(plain, edge=_serial_edge(plain))


def _selection(problem: Problem, example: Decisions | None) -> list[int]:
    """The tasks that every plan holds; or those of a valid plan, where a rule may ask for more."""
    net = network(problem)
    if example is not None and (more_work_demanded(problem) or problem.aims - WHOLE):
        return [index for index in net.order if index in example.tasks]
    return [index for index in net.order if net.certain[index]]


def _finishes(problem: Problem, tasks: list[int]) -> list[int]:
    """The projects whose finish counts for something, and so needs a node."""
    selected = {problem.tasks[index].project for index in tasks}
    if problem.aims == {"makespan"} and not money_matters(problem):
        selected &= {other for index in selected for other in problem.projects[index].after}
    return sorted(selected)


def _topological_order(links: Arcs, earliest: Ints) -> Ints:
    """Within a loop, the links with negative lags give way, and then the earliest task goes first."""
    starts = earliest.tolist()
    groups = _strong_components(links, len(starts))
    if len(groups) < len(starts):
        group = np.empty_like(earliest)
        group[np.concatenate(groups)] = owners(np.cumsum([0, *map(len, groups)]))
        kept = (links.lag >= 0) | (group[links.tail >> 1] != group[links.head >> 1])
        groups = _strong_components(links.where(kept), len(starts))
    return ints(node for members in groups for node in sorted(members, key=starts.__getitem__))


def _strong_components(links: Arcs, count: int) -> list[list[int]]:
    before: list[list[int]] = [[] for _ in range(count)]
    for tail, head in zip((links.tail >> 1).tolist(), (links.head >> 1).tolist(), strict=True):
        before[head].append(tail)
    return components(before)


def _worked_share(problem: Problem, calendar: Calendar) -> float:
    periods = min(max(1, problem.horizon - problem.now), PARAMETERS.cheap_periods)
    return max(0.02, (calendar.before(problem.now + periods) - calendar.before(problem.now)) / periods)


def _settling_time(instance: Instance) -> int:
    """The last release or change of a capacity."""
    changes = max((int(pool.times[-1]) for pool in instance.supply.pools.values()), default=0)
    return max(changes, int(instance.activities.early.max()))


def _serial_edge(instance: Instance) -> int:
    """The tasks and lags end to end."""
    own = instance.activities
    durations = np.maximum.reduceat(instance.supply.duration, own.rows[:, 0]).sum()
    lags = sum(np.maximum(arcs.lag, 0).sum() for arcs in (own.links, own.max_lags))
    return int(1 + _settling_time(instance) + durations + lags)


def _open_edge(instance: Instance) -> int:
    """The horizon, unless that is far beyond what the work needs. Calendars and accounts take room for each period."""
    busiest = np.bincount(instance.loads.group, instance.loads.periods).max(initial=0)
    needed = 4 * int(_settling_time(instance) + busiest + instance.elapsed.max())
    return max(1, min(instance.problem.horizon - instance.problem.now, max(PARAMETERS.cheap_periods, needed)))
