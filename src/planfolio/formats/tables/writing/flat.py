"""A portfolio as one table, if one table can hold it."""

from typing import Any

from planfolio.errors import InputError
from planfolio.formats.document import ReadOptions
from planfolio.formats.tables.reading.assembly import read_tables
from planfolio.formats.tables.writing.book import csv_bytes
from planfolio.formats.tables.writing.cells import Speller, title_of
from planfolio.portfolio.schema import Portfolio

Cells = dict[str, Any]


def flat_table(portfolio: Portfolio) -> bytes:
    data = portfolio.to_dict()
    speller = Speller(data)
    rows = [row for project in data["projects"] for row in _project_rows(project, speller)]
    keys = list(dict.fromkeys(key for row in rows for key in row))
    keys.sort(key=lambda key: (key != "project", key != "task", key != "mode", key.startswith("project.")))
    title = [[data["name"]]] if "name" in data else []
    raw = csv_bytes([*title, [title_of(key) for key in keys], *([row.get(key) for key in keys] for row in rows)])
    if lost := _lost(portfolio, raw):
        raise InputError(f"One table can't hold all of this portfolio: it would lose {lost}. Write .xlsx instead.")
    return raw


def _project_rows(project: dict[str, Any], speller: Speller) -> list[Cells]:
    if "tasks" not in project:
        return _work_rows(project, {"project": project["id"]}, speller)
    rows = [
        row
        for task in project["tasks"]
        for row in _work_rows(task, {"project": project["id"], "task": task["id"]}, speller)
    ]
    own = speller.row({key: value for key, value in project.items() if key not in ("id", "tasks")})
    return [rows[0] | {f"project.{key}": cell for key, cell in own.items()}, *rows[1:]] if rows else []


def _work_rows(work: dict[str, Any], names: Cells, speller: Speller) -> list[Cells]:
    """The row of a task, then one for each mode. Modes that have no id to show stay in the task's row."""
    modes = work.get("modes", ())
    modes = modes if "task" in names and all("id" in mode for mode in modes) else ()
    own = {key: value for key, value in work.items() if key != "id"}
    renamed = {"id": "mode", "name": "mode name", "notes": "mode notes"}
    return [
        speller.row(names | own, without=("modes",) if modes else ()),
        *({renamed.get(key, key): cell for key, cell in speller.row(names | mode).items()} for mode in modes),
    ]


def _lost(portfolio: Portfolio, raw: bytes) -> str:
    """Reading the table back is the one sure test."""
    before = _content(portfolio)
    try:
        after = _content(Portfolio(**read_tables(raw, "portfolio.csv", ReadOptions()).data))
    except InputError:
        after = {key: before[key] for key in ("name", "objective", "projects") if key in before}
        after = {} if after == before else after
    keys = [key for key in before | after if before.get(key) != after.get(key)]
    return ", ".join("some keys of its projects" if key == "projects" else f"'{key}'" for key in keys)


def _content(portfolio: Portfolio) -> dict[str, Any]:
    content = portfolio.to_dict() | {"format": None, "objective": portfolio.objectives}
    content["resources"] = {resource["id"]: resource for resource in content.get("resources", ())}
    return {key: value for key, value in content.items() if value}
