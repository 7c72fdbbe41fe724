"""The plan that the heuristic works on, with room to take a move back."""

from typing import NamedTuple

import numpy as np

from planfolio.engines.lagrangian.relaxation import Relaxation
from planfolio.engines.lagrangian.subproblem import ABSENT
from planfolio.problem.arrays import Records, blank, record, records
from planfolio.problem.decisions import Decisions, Placement
from planfolio.problem.network import Ints, network
from planfolio.problem.series import Floats

# `kept` is the mode that the task had when its project was last in. `at` and `end` bound its active periods.
TASK = record(ints="mode kept old_mode old_kept saved at end first_link end_link")
# `level` is the share of the way from the least funding to the most; `least` and `width` are over all active periods.
SHARE = record("level least width", "pays")
PROJECT = record(ints="first_task end_task first_allocation end_allocation optional")
ALLOCATION = record("least most", "first_use end_use")


class Draft(NamedTuple):
    tasks: Records
    periods: Ints  # the second half, as of `shares`, keeps what was there before the move
    shares: Records  # one for each use


class Structure(NamedTuple):
    links: Records  # by task
    projects: Records
    allocations: Records
    allocated: Ints  # the uses under each allocation, those that gain most from a unit first
    movable: Ints


def structure(relaxation: Relaxation) -> Structure:
    problem, (nodes, _, uses, _, pool) = relaxation.problem, relaxation.choices
    widths = pool[uses["high"]] - pool[uses["low"]]
    allocated = np.lexsort((-uses["gain"] / np.maximum(widths, 1e-12), uses["allocated"]))
    variables = list(relaxation.variables.allocated.values())
    ends = (np.searchsorted(uses["allocated"][allocated], variables, side=side).tolist() for side in ("left", "right"))
    bounds = (problem.projects[project].allocation[resource] for project, resource in relaxation.variables.allocated)
    allocations = [(*limits, first, end) for first, end, limits in zip(*ends, bounds, strict=True)]
    projects, first = [], 0
    for project in problem.projects:
        certain = project.required or network(problem).has_certain(project)
        projects.append((project.tasks.start, project.tasks.stop, first, first + len(project.allocation), not certain))
        first += len(project.allocation)
    movable = np.flatnonzero((nodes["end_mode"] > nodes["first_mode"])[: len(problem.tasks)])
    arrays = records(projects, PROJECT), records(allocations, ALLOCATION)
    return Structure(relaxation.links[np.argsort(relaxation.links["task"], kind="stable")], *arrays, allocated, movable)


def empty_draft(relaxation: Relaxation, links: Records) -> Draft:
    count, places = len(relaxation.problem.tasks), relaxation.subproblem.solution.places
    tasks = blank(count, TASK)
    tasks["mode"] = tasks["kept"] = ABSENT
    tasks["at"], tasks["end"] = places[:count], places[1 : count + 1]
    firsts = np.searchsorted(links["task"], np.arange(count + 1))
    tasks["first_link"], tasks["end_link"] = firsts[:-1], firsts[1:]
    return Draft(tasks, np.zeros(2 * places[count], dtype=np.int64), blank(2 * len(relaxation.choices.uses), SHARE))


class Funded(NamedTuple):
    """One entry for each active period of each partly funded use in a draft."""

    uses: Records
    periods: Ints
    levels: Floats
    least: Floats
    most: Floats


def funded(relaxation: Relaxation, draft: Draft) -> Funded:
    _, modes, uses, _, pool = relaxation.choices
    chosen = np.flatnonzero((draft.tasks["mode"][uses["task"]] == uses["mode"]) & (uses["funded"] == 1))
    lengths = modes["duration"][uses["mode"][chosen]]
    each = np.repeat(chosen, lengths)
    steps = np.arange(len(each)) - np.repeat(np.cumsum(lengths) - lengths, lengths)
    periods = draft.periods[draft.tasks["at"][uses["task"][each]] + steps]
    least, most = (pool[uses[side][each] + periods * uses["by_t"][each]] for side in ("low", "high"))
    return Funded(uses[each], periods, draft.shares["level"][each], least, most)


def decisions(relaxation: Relaxation, draft: Draft, funding: Funded) -> Decisions:
    nodes, modes = relaxation.choices[:2]
    amounts = np.clip(funding.least + funding.levels * (funding.most - funding.least), funding.least, funding.most)
    allocations: dict[int, dict[int, tuple[float, ...]]] = {}
    for task, resource, amount in zip(
        *(a.tolist() for a in (funding.uses["task"], funding.uses["resource"], amounts)), strict=True
    ):
        allocation = allocations.setdefault(task, {})
        allocation[resource] = (*allocation.get(resource, ()), amount)
    times = (draft.periods + relaxation.problem.now).tolist()
    present = np.flatnonzero(draft.tasks["mode"] != ABSENT)
    chosen = draft.tasks["mode"][present]
    columns = (
        present,
        chosen - nodes["first_mode"][present],
        draft.tasks["at"][present],
        (modes["split"] * modes["duration"])[chosen],
    )
    placements = {}
    for task, mode, at, duration in zip(*(column.tolist() for column in columns), strict=True):
        split = duration > 1 and times[at + duration - 1] - times[at] >= duration
        periods = tuple(times[at : at + duration]) if split else None
        placements[task] = Placement(mode, times[at], periods, allocations.get(task))
    return Decisions(placements)
