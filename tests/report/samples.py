"""Small results with pictures that can be worked out by hand."""

import base64
import gzip
import json
from functools import cache

from lxml import html

import planfolio
from planfolio.report import fragment_html

TITLE = "R&D <b>2027</b> </script>"
ODD = ("[bold]Zürich[/bold] 東京", "<img src=x>", "%{x} &amp; $a$ <!--")


def checked(portfolio, *tasks):
    """Each task is (project, id, start), or that with a map of further keys."""
    entries = [{"project": p, "id": id, "start": start, **(more[0] if more else {})} for p, id, start, *more in tasks]
    verdict = planfolio.check(portfolio, {"tasks": entries})
    assert verdict.violations == ()
    return verdict


def odd_portfolio():
    figures = zip(("=1+1", "Plant 2.0", "C"), ODD, (9, 6, 4), strict=True)
    return {
        "name": TITLE,
        "horizon": 3,
        "resources": [{"id": "crew", "name": "<i>crew</i>", "capacity": 1}],
        "projects": [
            {"id": id, "name": name, "duration": 1, "cost": 1, "revenue": revenue, "uses": {"crew": 1}}
            for id, name, revenue in figures
        ],
    }


def odd_plan():
    return checked(odd_portfolio(), ("=1+1", "=1+1", 0), ("Plant 2.0", "Plant 2.0", 1), ("C", "C", 2))


@cache
def odd_front():
    return planfolio.front(odd_portfolio(), "npv,makespan", workers=1)


@cache
def programme(projects, tasks):
    """Hourly, with long names and 100 resources."""
    portfolio = {
        "calendar": {"start": "2027-01-04", "period": "hour"},
        "horizon": 40 * (projects + tasks) + 40,
        "resources": [{"id": f"R{r}", "capacity": 1000} for r in range(100)],
        "projects": [
            {
                "id": f"P{p}",
                "tasks": [
                    {
                        "id": f"T{t}",
                        "name": f"Commission cooling unit {p}-{t}",
                        "duration": 30 + t,
                        "uses": {f"R{(p + t) % 100}": 1},
                    }
                    for t in range(tasks)
                ],
            }
            for p in range(projects)
        ],
    }
    return checked(portfolio, *((f"P{p}", f"T{t}", 37 * (p + t)) for p in range(projects) for t in range(tasks)))


def sections(result):
    """The report's sections by title, as elements."""
    return {part.findtext("h2"): part for part in html.fromstring(fragment_html(result)).iter("section")}


def charts(section):
    """What the script gets for each chart."""
    blocks = section.findall(".//figure/script")
    return [
        json.loads(b.text if b.get("type") == "application/json" else gzip.decompress(base64.b64decode(b.text)))
        for b in blocks
    ]


def traces(chart):
    return {trace.get("name"): trace for trace in chart["data"]}


def gantt_rows(rows):
    """Every row by its label: (start, finish, pieces, badge, remarks)."""
    found = {}
    for row in rows:
        label, *cells, children = [*row, *["", "", "", [], "", [], []][len(row) :]]
        found |= {label: tuple(cells), **gantt_rows(children)}
    return found
