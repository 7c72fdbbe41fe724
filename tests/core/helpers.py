import planfolio


def project(*tasks, **keys):
    return {"id": "P", "tasks": list(tasks), **keys}


def plan(**starts):
    """`P_a=3` starts task a of project P at 3; a map gives further keys."""
    entries = []
    for ref, start in starts.items():
        owner, _, task = ref.partition("_")
        entries.append(
            {"project": owner, "id": task or owner, **(start if isinstance(start, dict) else {"start": start})}
        )
    return {"tasks": entries}


def broken(portfolio, **starts):
    return [violation.path for violation in planfolio.check(portfolio, plan(**starts)).violations]


def metrics(portfolio, **starts):
    verdict = planfolio.check(portfolio, plan(**starts))
    assert verdict.violations == ()
    return verdict.metrics
