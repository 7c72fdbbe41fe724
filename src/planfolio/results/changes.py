"""What differs between two plans."""

from collections.abc import Iterator, Mapping
from typing import Any

from planfolio.results.plan import Change, Plan, problem_of


def changes(earlier: Mapping[str, Any], plan: Plan) -> tuple[Change, ...]:
    """`earlier` is a plan file's content. Tasks that have since been done are no change."""
    problem = problem_of(plan)
    done = {task.ref for task in problem.tasks if task.done}
    as_it_runs = {task.ref: task.modes[0].id for task in problem.tasks if task.under_way}
    before = {f"{entry['project']}/{entry['id']}": entry for entry in earlier["tasks"]}
    found: list[Change] = []
    for task in plan.tasks:
        if (old := before.pop(ref := f"{task.project}/{task.id}", None)) is None:
            found.append(Change("added", ref, after=task.start))
        elif ref in as_it_runs and old["start"] < problem.now:
            if task.mode not in (old.get("mode"), as_it_runs[ref]):
                found.append(Change("mode", ref, old.get("mode"), task.mode))
            if old.get("finish", task.finish) != task.finish:
                found.append(Change("work", ref, f"finish {old['finish']}", f"finish {task.finish}"))
        else:
            if old["start"] != task.start:
                found.append(Change("moved", ref, old["start"], task.start))
            elif old.get("periods") and tuple(old["periods"]) != task.periods:
                found.append(Change("work", ref, f"periods {old['periods']}", f"periods {list(task.periods or ())}"))
            elif _totals(old.get("allocation")) != _totals(task.allocation):
                found.append(Change("work", ref, _totals(old.get("allocation")), _totals(task.allocation)))
            if old.get("mode", task.mode) != task.mode:
                found.append(Change("mode", ref, old["mode"], task.mode))
    found += [Change("dropped", ref, old["start"]) for ref, old in before.items() if ref not in done]
    return (*found, *_mitigations(earlier.get("mitigations", {}), plan.mitigations))


def _totals(allocation: Mapping[str, Any] | None) -> str:
    return ", ".join(f"{name} {sum(amounts):.6g}" for name, amounts in sorted((allocation or {}).items()))


def _mitigations(before: Mapping[str, str], after: Mapping[str, str]) -> Iterator[Change]:
    for risk in {**before, **after}:
        if before.get(risk) != after.get(risk):
            yield Change("mitigation", risk, before.get(risk), after.get(risk))
