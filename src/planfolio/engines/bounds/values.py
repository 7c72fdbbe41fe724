"""Bounds on value: each project alone, with every flow at the time that suits it best."""

from collections.abc import Callable, Collection, Iterable

from planfolio.problem import flows
from planfolio.problem.amounts import total_use
from planfolio.problem.flows import Flow, Kind, Tie
from planfolio.problem.limits import money_put_in
from planfolio.problem.model import Mode, Problem, Project, Task
from planfolio.problem.network import network
from planfolio.problem.project_spans import shortest_spans


def value_bound(problem: Problem, metric: str) -> float:
    work = network(problem)
    possible = [task for task in problem.tasks if work.possible[task.index]]
    if metric == "npv":
        return _Money(problem, set(Kind), problem.finance.discount).most()
    if metric in ("cost", "investment"):
        return -_Money(problem, flows.COST if metric == "cost" else flows.INVESTMENT, 1.0).most()
    if metric == "min_cash":
        return _most_cash(problem, possible)
    if metric == "impact":
        return _most_impact(problem)
    if metric == "quality":
        return _most_quality(problem, possible)
    return len({task.project for task in possible}) if metric == "selected" else 0.0  # no variance is below 0


def rounding_of_money(problem: Problem) -> float:
    """More than scoring lets a sum of money pass its limit by, which goes by the sizes of the flows."""
    own = [flow for task in problem.tasks for mode in task.modes for flow in flows.mode_flows(problem, task, mode)]
    own += [flow for project in problem.projects for flow in flows.project_flows(project)]
    return 1e-9 * (sum(abs(flow.amount) for flow in own) + max(map(abs, money_put_in(problem).values)))


def _best_of(problem: Problem, project: Project, worth: Callable[[Task], float], own: float = 0.0) -> float:
    """The most that its tasks, each worth so much at best, and the project's `own` can add up to."""
    work = network(problem)
    tasks = [problem.tasks[index] for index in project.tasks if work.possible[index]]
    free = {task.index for task in tasks if task.droppable and not work.certain[task.index]}
    total = own + sum(max(0.0, worth(task)) if task.index in free else worth(task) for task in tasks)
    return total if any(work.certain[task.index] for task in tasks) else max(0.0, total) * bool(tasks)


def _most_impact(problem: Problem) -> float:
    def worth(task: Task) -> float:
        impact = problem.projects[task.project].impact * task.share
        return 0.0 if impact < 0 and not task.done else impact  # partial funding may lessen it

    periods = problem.horizon - problem.now
    synergies = sum(max(0.0, *s.impact.values) * (periods if s.running else 1) for s in problem.synergies)
    return synergies + sum(_best_of(problem, project, worth) for project in problem.projects)


def _most_quality(problem: Problem, possible: list[Task]) -> float:
    marks = {t.index: [mode.quality for mode in t.modes if mode.quality is not None] for t in possible}
    certain = network(problem).certain
    sure = [max(own) for k, own in marks.items() if certain[k] and len(own) == len(problem.tasks[k].modes)]
    best = sorted((max(own) for own in marks.values() if own), reverse=True)
    if not sure:
        return best[0] if best else 0.0
    mean = sum(sure) / len(sure) if len(sure) == len(best) else sum(best[: len(sure)]) / len(sure)
    return problem.weakest_link * min(sure) + (1 - problem.weakest_link) * mean


def _most_cash(problem: Problem, possible: list[Task]) -> float:
    """Cash in the end, and cash at `now` if nothing can come in by then."""
    finance, starts = problem.finance, network(problem).earliest_start
    in_the_end = sum(finance.injections.values()) + _Money(problem, set(Kind), 1.0).most()
    # The cashflows of a started task keep their dates, even if its rest waits.
    at_once = ((t, mode) for t in possible if t.started or starts[t.index] <= problem.now for mode in t.modes)
    if problem.synergies or any(not mode.duration or _receives_early(problem, task, mode) for task, mode in at_once):
        return (finance.capital or 0.0) + in_the_end
    return (finance.capital or 0.0) + min(in_the_end, finance.injections.get(problem.now, 0.0))


def _receives_early(problem: Problem, task: Task, mode: Mode) -> bool:
    return any(flow.amount > 0 and flow.tie is not Tie.FINISH for flow in flows.mode_flows(problem, task, mode))


class _Money:
    """The most that flows of those kinds can add up to."""

    def __init__(self, problem: Problem, kinds: Collection[Kind], discount: float) -> None:
        self._problem, self._kinds, self._discount, self._work = problem, kinds, discount, network(problem)

    def most(self) -> float:
        problem = self._problem
        projects = sum(_best_of(problem, project, self._task, self._project(project)) for project in problem.projects)
        periods, gains = problem.horizon - problem.now, 0.0
        for synergy in problem.synergies:
            for flow in self._counted(flows.synergy_flows(problem, synergy)):
                series = synergy.uses[flow.resource] if flow.tie is Tie.USE else flow.scale
                gain = max(0.0, *(flow.amount * value for value in (series.values if series else (1.0,))))
                gains += gain * (periods if synergy.running else 1)
        return projects + gains

    def _counted(self, own: Iterable[Flow]) -> list[Flow]:
        return [flow for flow in own if flow.kind in self._kinds]

    def _at_best(self, amount: float, first: int, last: int) -> float:
        return amount * self._discount ** max(0, (first if amount > 0 else last) - self._problem.now)

    def _task(self, task: Task) -> float:
        finishes = int(self._work.earliest_finish[task.index]), int(self._work.latest_finish[task.index])
        late = sum(flow.at_finish(finishes[0]) for flow in self._counted(flows.task_flows(task)))
        return self._at_best(late, *finishes) + max(self._mode(task, mode, finishes) for mode in task.modes)

    def _mode(self, task: Task, mode: Mode, finishes: tuple[int, int]) -> float:
        problem, total = self._problem, 0.0
        first, last = int(self._work.earliest_start[task.index]), int(self._work.latest_start[task.index])
        for flow in self._counted(flows.mode_flows(problem, task, mode)):
            if flow.tie is Tie.DATE:
                total += self._at_best(flow.amount, flow.time, flow.time)
            elif flow.tie is Tie.START:
                total += self._at_best(flow.amount, first + flow.time, last + flow.time)
            elif flow.tie is Tie.FINISH:
                total += self._at_best(flow.amount, *finishes)
            else:
                units = total_use(problem, mode, flow.resource) if flow.tie is Tie.USE else mode.duration
                total += self._at_best(flow.amount * units, first, finishes[1])
        for need in mode.needs:
            total += self._at_best(-flows.least_price(problem, need) * need.seats * mode.duration, first, finishes[1])
        return total

    def _project(self, project: Project) -> float:
        problem, work = self._problem, self._work
        tasks = [problem.tasks[index] for index in project.tasks]
        sure = [task.index for task in tasks if not task.droppable]
        first = max([problem.now, *(int(work.earliest_finish[index]) for index in sure)])
        last = max(first, *(int(work.latest_finish[task.index]) for task in tasks))
        own = self._counted(flows.project_flows(project))
        gains = (
            flow.amount * 100 if flow.tie is Tie.ABOVE_TARGET else flow.at_finish(first)
            for flow in own
            if flow.if_complete
        )
        total = sum(self._at_best(max(0.0, gain), first, last) for gain in gains)
        if all(problem.tasks[index].done for index in sure):  # it may be over, or stop at once
            return total
        charges = sum(flow.at_finish(first) for flow in own if flow.tie is Tie.LATE)
        charges += sum(flow.amount for flow in own if flow.tie is Tie.OPEN) * shortest_spans(problem)[project.index]
        return total + self._at_best(charges, first, last)
