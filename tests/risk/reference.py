"""The rules of scenarios and handovers written out the slow and obvious way, and seeded portfolios to try them on."""

import itertools
import math
import random

from planfolio.portfolio.schema import Portfolio
from planfolio.problem.decisions import Decisions, Placement
from planfolio.problem.resolve import resolve


def problem_of(**mapping):
    return resolve(Portfolio(**mapping))


def subsets(items):
    return itertools.chain.from_iterable(itertools.combinations(items, size) for size in range(len(items) + 1))


def in_force(problem, decisions):
    return [risk.responses[decisions.mitigations.get(risk.index, 0)] for risk in problem.risks]


def scenarios(problem, decisions):
    limits = problem.uncertainty
    for chosen in subsets(in_force(problem, decisions)):
        if (
            (limits.budget is None or sum(r.weight for r in chosen) <= limits.budget + 1e-6)
            and all(sum(r.category == c for r in chosen) <= most for c, most in limits.categories.items())
            and all(sum(r.weight for r in chosen if r.category == c) <= w for c, w in limits.category_budgets.items())
        ):
            yield [hit for response in chosen for hit in response.hits if hit.task in decisions.tasks]


def play(schedule, handovers, hits):
    """Every task's start and finish in a scenario."""
    problem, start = schedule.problem, dict(schedule.start)
    span = {k: schedule.finish[k] - start[k] + sum(hit.delay for hit in hits if hit.task == k) for k in start}
    links = [(k.predecessor, k.successor, k.from_finish, k.to_finish, k.lag) for k in problem.links]
    links += [(giver, taker, True, False, 0) for giver, taker in handovers]
    for task in problem.tasks:
        for other in () if task.started else problem.projects[task.project].after:
            links += [(k, task.index, True, False, 0) for k in schedule.members.get(other, ())]
    for _ in start:
        for before, after, from_finish, to_finish, lag in links:
            if before in start and after in schedule.decisions.tasks:
                began = start[before] if problem.tasks[before].actual_start is None else schedule.began[before]
                end = start[before] + span[before] if from_finish else began
                start[after] = max(start[after], end + lag - to_finish * span[after])
    return start, {k: start[k] + span[k] for k in start}


def outcome(score, handovers, hits):
    """The four metrics in one scenario."""
    schedule, problem = score.schedule, score.schedule.problem
    start, finish = play(schedule, handovers, hits)
    ends = {project: max(finish[k] for k in tasks) for project, tasks in schedule.members.items()}
    flows = [(finish[hit.task], -hit.cost, "penalty") for hit in hits]
    for flow in score.flows:
        if flow.kind in ("mitigation", "synergy") or (flow.kind in ("payment", "income") and flow.task not in start):
            flows += [(time, flow.amount, flow.kind) for time in range(flow.begin, flow.end)]
        elif flow.kind in ("payment", "income"):
            moved = start[flow.task] - schedule.start[flow.task]
            flows += [(time + moved, flow.amount, flow.kind) for time in range(flow.begin, flow.end)]
    for task, mode, _ in schedule.open:
        k = task.index
        flows.append((finish[k], mode.revenue, "revenue"))
        if task.due is not None:
            flows.append((finish[k], -task.late_penalty.of(finish[k] - task.due), "penalty"))
        for time, amount in enumerate(mode.cashflows, task.actual_start) if task.started else ():
            if time >= problem.now:  # they were moved above, and mustn't be
                flows += [(time + start[k] - schedule.start[k], -amount, "income"), (time, amount, "income")]
    for project in schedule.selected:
        if not schedule.done(project):
            first = min(start[k] for k in schedule.members[project.index])
            flows += project_flows(schedule, project, first if project.actual_start is None else problem.now, ends)
    return {
        "worst_makespan": max(ends.values(), default=0),
        "worst_total_finish": sum(ends.values()),
        "worst_cost": -sum(amount for _, amount, kind in flows if kind not in ("revenue", "income", "synergy")),
        "worst_npv": sum(amount * problem.finance.discount ** (time - problem.now) for time, amount, _ in flows),
    }


def project_flows(schedule, project, start, ends):
    end, complete = ends[project.index], schedule.complete(project)
    for k in range(math.ceil(end - start)):
        yield start + k, -project.overhead * min(1, end - start - k), "overhead"
    yield end, complete * project.revenue, "revenue"
    if project.due is not None:
        yield end, -project.late_penalty.of(end - project.due), "penalty"
        yield end, complete * project.early_bonus * max(0, project.due - end), "bonus"
    if project.quality_target is not None and (mark := schedule.quality(schedule.members[project.index])) is not None:
        yield end, -project.quality_penalty * max(0, project.quality_target - mark), "penalty"
        yield end, complete * project.quality_bonus * max(0, mark - project.quality_target), "bonus"


def worst_metrics(score):
    schedule = score.schedule
    played = [
        outcome(score, score.assessment.handovers, hits) for hits in scenarios(schedule.problem, schedule.decisions)
    ]
    return {name: (min if name == "worst_npv" else max)(each[name] for each in played) for name in played[0]}


def risky_portfolio(seed, tasks=8, risks=6):
    """Three projects with links of every type, two crews, every kind of flow, and every kind of limit on scenarios."""
    draw = random.Random(seed)
    refs, projects = [], [{"id": name, "select": "required", "tasks": []} for name in "ABC"]
    for k in range(tasks):
        project = projects[k * 3 // tasks]
        types = ["FS", "FS", "SS", "FF", "SF"] if seed % 2 else ["FS"]
        links = [
            {"task": ref, "type": draw.choice(types), "lag": draw.choice([0, 0, 1, -1])}
            for ref in draw.sample(refs, min(len(refs), draw.randint(0, 2)))
        ]
        task = {"id": f"t{k}", "duration": draw.randint(0, 4), "cost": draw.randint(0, 30), "after": links}
        task |= {"uses": {"crew": draw.choice([0, 1, 1.5, 2, 3]), "van": draw.randint(0, 1)}}
        task |= draw.choice([{}, {"revenue": 40}, {"cashflows": [-5, 0, 20]}, {"due": 4, "late_penalty": 3}])
        project["tasks"].append(task)
        refs.append(task["id"])
    for project in projects:
        steps = [{"after": 0, "rate": draw.randint(1, 9)}, {"after": 2, "rate": draw.randint(0, 9)}]
        project |= {"due": draw.randint(3, 14), "late_penalty": steps, "early_bonus": draw.choice([0, 4])}
        project |= {"overhead": draw.choice([0, 0, 3]), "revenue": draw.choice([0, 200])}
    projects[2]["after"] = draw.choice([[], ["A"]])
    register = [
        {"id": f"r{k}", "category": draw.choice(["weather", "supply"]), **_threat(draw, refs)}
        | {"mitigations": [{"id": "act", "cost": draw.randint(1, 9), **_threat(draw, refs)}]}
        for k in range(risks)
    ]
    uncertainty = draw.choice([{}, {"categories": {"weather": 2}}, {"category_budgets": {"supply": 9}}])
    return {
        "objective": "worst_cost",
        "horizon": 8 * tasks,
        "finance": {"discount_rate": draw.choice([0, 0.05]), "costs_paid": draw.choice(["start", "spread"])},
        "resources": [{"id": "crew", "capacity": 3, "unit_cost": 1}, {"id": "van", "capacity": 2}],
        "projects": projects,
        "risks": register,
        "uncertainty": uncertainty | draw.choice([{}, {"budget": risks}, {"budget": 2 * risks}]),
    }


def _threat(draw, refs):
    impacts = {
        ref: {"delay": draw.choice([0, 0.5, 1, 2.3, 4]), "cost": draw.randint(0, 9)} for ref in draw.sample(refs, 2)
    }
    return {"weight": draw.randint(1, 6), "impacts": impacts}


def some_plan(problem, seed):
    """A valid plan for `risky_portfolio`, without handovers."""
    draw, start, finish = random.Random(seed), {}, {}
    for task in problem.tasks:
        k, mode = task.index, task.modes[0]
        waits = [finish[other] for p in problem.projects[task.project].after for other in problem.projects[p].tasks]
        for link in problem.links:
            if link.successor == k:
                end = (finish if link.from_finish else start)[link.predecessor]
                waits.append(end + link.lag - link.to_finish * mode.duration)
        start[k] = max([0, *waits]) + draw.choice([0, 0, 0, 1])
        finish[k] = start[k] + mode.duration
        while overloaded(problem, start, finish):
            start[k], finish[k] = start[k] + 1, finish[k] + 1
    mitigations = {risk.index: 1 for risk in problem.risks if draw.random() < 0.3}
    return Decisions({k: Placement(0, time) for k, time in start.items()}, mitigations)


def overloaded(problem, start, finish):
    for time in start.values():
        active = [problem.tasks[k].modes[0].uses for k in start if start[k] <= time < finish[k] - 1e-9]
        if any(sum(uses.get(r.index, 0) for uses in active) > r.capacity.at(0) for r in problem.resources):
            return True
    return False
