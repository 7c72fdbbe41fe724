"""Projects and synergies: what is gained or owed when a set of tasks is scheduled, or runs together."""

from collections.abc import Sequence

import numpy as np

from planfolio.engines.annealing.encoding.constraints import Fields, Loads, Term
from planfolio.engines.annealing.encoding.limits import Limits
from planfolio.engines.annealing.state import IMPACT, NEVER, NONE, NPV
from planfolio.problem.flows import Flow, Kind, Tie, overhead, project_flows, synergy_flows, tied
from planfolio.problem.model import Project, Synergy


class Groups:
    """Make this before the modes, which load the counters of the running synergies' members."""

    def __init__(self, limits: Limits, on_activity: Sequence[list[Term]]) -> None:
        self._limits, self._constraints, self._problem = limits, limits.constraints, limits.problem
        problem, synergies = self._problem, [list[int]() for _ in self._problem.projects]
        self.flows: list[tuple[float, ...]] = []
        for synergy in problem.synergies:
            for project in {*synergy.projects, *(problem.tasks[task].project for task in synergy.tasks)}:
                synergies[project].append(len(problem.projects) + synergy.index)
        self.rows = [self._project(project, synergies[project.index]) for project in problem.projects]
        self.rows += [self._synergy(synergy, on_activity[synergy.index]) for synergy in problem.synergies]

    def lateness(self, due: int | None, flows: Sequence[Flow], target: float = 0.0) -> Fields:
        """The fields that tasks and groups share: the due date and the flows at the finish."""
        at, now = len(self.flows), self._problem.now
        for flow in flows:
            hinges = {
                Tie.FINISH: (1, 0, 0),
                Tie.LATE: (now - flow.time, 1, 0),
                Tie.EARLY: (flow.time - now, -1, 0),
                Tie.BELOW_TARGET: (target, 0, -1),
                Tie.ABOVE_TARGET: (-target, 0, 1),
            }
            if flow.tie is not Tie.OPEN:
                self.flows.append((flow.amount, *hinges[flow.tie], flow.if_complete, flow.kind is Kind.CHARGE))
        return {
            "due": NEVER if due is None else min(NEVER, due - now),
            "flows_at": at,
            "flows_end": len(self.flows),
            "rate": sum(abs(flow.amount) for flow in flows if flow.tie in (Tie.LATE, Tie.EARLY, Tie.OPEN)),
        }

    def _project(self, project: Project, synergies: list[int]) -> Fields:
        flows, constraints = project_flows(project), self._constraints
        tasks = self._problem.tasks[project.tasks.start : project.tasks.stop]
        may_stop = any(task.droppable and not task.optional for task in tasks)
        return {
            **self.lateness(project.due, flows, project.quality_target or 0.0),
            **constraints.store_terms(self._limits.on_selection[project.index]),
            "revenue": tied(flows, Tie.FINISH),
            "overhead": overhead(project),
            "min_quality": project.min_quality or 0.0,
            "members_at": project.tasks.start,
            "members_end": project.tasks.stop,
            "cost_limit": self._limits.max_cost[project.index],
            "quality_limit": NONE if project.min_quality is None else constraints.total(0.0),
            "synergies_at": constraints.store_list(synergies),
            "synergies_end": len(constraints.lists),
            "earns_if_complete": may_stop and any(flow.if_complete for flow in flows),
            "started": project.actual_start is not None,
            "graded": project.min_quality is not None or project.quality_target is not None,
        }

    def _synergy(self, synergy: Synergy, terms: list[Term]) -> Fields:
        """Members are listed as a task's index or the complement of a project's; if it is running, as counters."""
        flows = synergy_flows(self._problem, synergy)
        if synergy.running:
            projects = (self._problem.projects[index].tasks for index in synergy.projects)
            members = [*map(self._limits.counter, (*projects, *(range(k, k + 1) for k in synergy.tasks)))]
            fields, terms = {"running": 1.0}, terms + self._period_terms(synergy, flows)
        else:
            members = [*synergy.tasks, *(~project for project in synergy.projects)]
            fields = self.lateness(None, flows) | {"revenue": tied(flows, Tie.FINISH), "impact": synergy.impact.at(0)}
        return {
            **fields,
            **self._constraints.store_terms(terms),
            "members_at": self._constraints.store_list(members),
            "members_end": len(self._constraints.lists),
            "least": synergy.min,
            "most": synergy.max,
        }

    def _period_terms(self, synergy: Synergy, flows: list[Flow]) -> list[Term]:
        """For one active period, which stands in the place of a task's start."""
        limits, dated = self._limits, self._constraints.dated
        account, (cash, paid) = limits.of_area[synergy.area], np.zeros((2, limits.periods))
        terms: list[tuple[int, Loads]] = [(IMPACT, dated(limits.over(synergy.impact)))]
        for resource, series in synergy.uses.items():
            used = dated(limits.over(series))
            terms += [(index, used.times(sign)) for index, sign in account.use[resource]]
        for flow in flows:
            if flow.scale is None:
                paid -= flow.amount * limits.over(synergy.uses[flow.resource])
            else:
                cash += flow.amount * limits.over(flow.scale)
        terms.append((NPV, dated(cash * limits.discount[1 : limits.periods + 1])))
        if limits.cash != NONE:
            received = dated(np.r_[0.0, -cash])
            terms.append((limits.cash, received._replace(offset=1)))
        return terms + limits.payment_terms(account, paid)
