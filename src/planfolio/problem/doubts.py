"""What is allowed in a portfolio and is probably not meant. These are warnings; the solve decides."""

from collections.abc import Iterator

from planfolio.portfolio.schema import origin_of
from planfolio.portfolio.words import listing
from planfolio.problem.calendar_doubts import CALENDAR_DOUBTS
from planfolio.problem.model import Mode, Problem, Task
from planfolio.problem.network import network


def warnings_about(problem: Problem) -> tuple[str, ...]:
    """What reading the file left to say, then one sentence for each kind of doubt."""
    found = (
        f"{what}: {listing(where)}."
        for rule in (_idle_keys, _progress, _finished_projects, *CALENDAR_DOUBTS, _impossible)
        for what, where in rule(problem)
        if where
    )
    return (*origin_of(problem.portfolio).warnings, *found)


def _idle_keys(problem: Problem) -> Iterator[tuple[str, list[str]]]:
    projects, tasks = problem.projects, problem.tasks
    undue = [p.id for p in projects if p.due is None and (p.late_penalty or p.early_bonus)]
    undue += [task.ref for task in tasks if task.due is None and task.late_penalty]
    yield "A penalty or bonus for time has no effect without `due`", undue
    untargeted = [p.id for p in projects if p.quality_target is None and (p.quality_penalty or p.quality_bonus)]
    yield "A penalty or bonus for quality has no effect without `quality_target`", untargeted
    lone = [
        p.id
        for p in projects
        if p.required and len(p.tasks) == 1 and tasks[p.tasks[0]].optional and p.actual_start is None
    ]
    yield "`optional` doesn't let a required project go. Write `select: optional` for", lone
    empty = [
        budget.path
        for budget in problem.finance.budgets
        if budget.end is not None and problem.now < budget.end <= budget.start
    ]
    yield "A budget that ends before it begins binds nothing", empty
    no_capital = problem.finance.reserve and problem.finance.capital is None
    yield "A cash reserve binds only with `finance.capital`", ["finance.reserve"] if no_capital else []
    uncapped = [r.id for r in problem.portfolio.resources if r.reserve and r.capacity is None]
    yield "A `reserve` has no effect without a `capacity`", uncapped
    categories = {response.category for risk in problem.risks for response in risk.responses}
    limited = {**problem.uncertainty.categories, **problem.uncertainty.category_budgets}
    yield "No risk is in a category that `uncertainty` limits", [name for name in limited if name not in categories]
    never = [s.id for s in problem.synergies if s.min > min(s.max, len(s.projects) + len(s.tasks))]
    yield "A synergy whose `min` is above its `max` or its members is never active", never
    yield (
        "There are no risks, so the worst case is the plan itself",
        sorted(m for m in problem.aims if m.startswith("worst_") and not problem.risks),
    )


def _progress(problem: Problem) -> Iterator[tuple[str, list[str]]]:
    started = [task for task in problem.tasks if task.started]
    ahead = [task.ref for task in started if max(task.actual_start or 0, task.actual_finish or 0) > problem.now]
    yield f"Progress is recorded after `now`, which is {problem.when(problem.now)}", ahead
    yield (
        "An excluded project has progress, which makes it required too",
        [p.id for p in problem.projects if p.excluded and p.required],
    )


def _finished_projects(problem: Problem) -> Iterator[tuple[str, list[str]]]:
    begun = [(p, [problem.tasks[k] for k in p.tasks]) for p in problem.projects if p.actual_start is not None]
    done = [p.id for p, tasks in begun if all(t.done for t in tasks) and any(x.min > 0 for x in p.allocation.values())]
    yield "An `allocation` counts from now, so a project that is done can't meet its `min`. Remove it from", done
    extras = [
        p.id
        for p, own in begun
        if p.revenue and all(t.done or t.optional for t in own) and not all(t.done for t in own)
    ]
    yield (
        "Only optional tasks are open, and running one earns the project's `revenue`. If that has come, remove it from",
        extras,
    )


def _impossible(problem: Problem) -> Iterator[tuple[str, list[str]]]:
    possible = network(problem).possible
    wanted = [task for task in problem.tasks if not task.done and not problem.projects[task.project].excluded]
    yield "No dates fit the links, windows, deadlines and horizon of", [t.ref for t in wanted if not possible[t.index]]
    freed = {resource for synergy in problem.synergies for resource in synergy.uses}
    most = {r.index: max(r.capacity.values) if r.capacity else r.stock for r in problem.resources if r.kind != "fund"}

    def too_large(mode: Mode) -> bool:
        amounts = ((x, most.get(k)) for k, x in mode.uses.items() if isinstance(x, float) and k not in freed)
        return any(limit is not None and amount > limit + 1e-6 for amount, limit in amounts)

    def oversized(task: Task) -> bool:
        return all(map(too_large, task.modes))

    yield "More of a resource than there ever is, is needed by", [task.ref for task in wanted if oversized(task)]
