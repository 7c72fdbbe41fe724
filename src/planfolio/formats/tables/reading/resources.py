"""Resources: those that a sheet declares, and those that tasks name."""

from typing import Any

from planfolio.formats.tables.layout import BY_RESOURCE
from planfolio.formats.tables.reading.links import Directory, find_one
from planfolio.formats.tables.reading.numbers import tidy
from planfolio.formats.tables.reading.table import Reading, Row, listed

_KINDS = {"work": "renewable", "labor": "renewable", "labour": "renewable", "nonlabor": "renewable",
          "material": "consumable", "cost": "consumable"}  # fmt: skip


def assign(directory: Directory, reading: Reading) -> None:
    """Add a sheet of assignments to the tasks' `uses`. Work and durations are in periods by now."""
    for row in reading.rows("assignments"):
        task = find_one(row, "task", directory, reading)
        if not task or "resource" not in row.values or not isinstance(uses := task.values.setdefault("uses", {}), dict):
            continue
        work, duration = row.values.get("work"), task.values.get("duration")
        if "units" in row.values:
            uses[row.values["resource"]] = row.values["units"]
        elif isinstance(work, int | float) and isinstance(duration, int) and duration > 0:
            uses.setdefault(row.values["resource"], tidy(round(work / duration, 6)))
        else:
            uses.setdefault(row.values["resource"], 1)


def declare(users: list[dict[str, Any]], reading: Reading) -> list[dict[str, Any]]:
    """The list of resources. Each name in the maps of `users` becomes a resource's id."""
    rows = reading.rows("resources")
    for row in rows:
        _translate(row, users, reading)
    resources = [reading.entry(row) for row in rows]
    ids = {
        entry[key].casefold(): entry["id"]
        for key in ("name", "id")
        for entry in resources
        if {key, "id"} <= entry.keys()
    }
    exact, added = {entry.get("id") for entry in resources}, []
    for user in users:
        for key in BY_RESOURCE:
            if not isinstance(amounts := user.get(key), dict):
                continue
            for name in [name for name in amounts if name not in exact]:
                if name.casefold() not in ids:
                    ids[name.casefold()] = name
                    added.append(name)
                amounts[ids[name.casefold()]] = amounts.pop(name)
    if added and rows:
        reading.warnings.append(f"These are not on the sheet of resources, so they have no limit: {listed(added)}.")
    _make_room(resources, rows, users, reading)
    return resources + [{"id": name} for name in added]


def _translate(row: Row, users: list[dict[str, Any]], reading: Reading) -> None:
    """From the words of MS Project and Primavera."""
    values = row.values
    if values.get("kind") in _KINDS:
        values["kind"] = _KINDS[values["kind"]]
    if "max_units" in values:
        values.setdefault("capacity", values.pop("max_units"))
    if rate := values.pop("standard_rate", 0):
        if not any(user.get("cost") and user.get("uses") for user in users):
            values.setdefault("unit_cost", rate)
        elif _COUNTED_TWICE not in reading.warnings:
            reading.warnings.append(_COUNTED_TWICE)


_COUNTED_TWICE = (
    "The resources' rates were left out, as a task's Cost usually holds them already. "
    "To add them on top, call their column Unit cost."
)


def _make_room(resources: list[dict[str, Any]], rows: list[Row], users: list[dict[str, Any]], reading: Reading) -> None:
    """A scheduler lets one task exceed a resource's Max Units, which would leave no plan."""
    limited = {
        entry.get("id"): entry
        for entry, row in zip(resources, rows, strict=True)
        if "max_units" in row.table.columns and isinstance(entry.get("capacity"), int | float)
    }
    raised = {}
    for user in users if limited else ():
        for name, amount in user["uses"].items() if isinstance(user.get("uses"), dict) else ():
            if name in limited and isinstance(amount, int | float) and amount > limited[name]["capacity"]:
                limited[name]["capacity"] = amount
                raised[name] = limited[name].get("name", name)
    if raised:
        reading.warnings.append(f"Max Units was raised to what a single task uses: {listed(list(raised.values()))}.")
