"""The formats of the scheduling literature: PSPLIB, MMLIB, Patterson, MPLIB and RCPSP/max."""

import tempfile
from pathlib import Path
from typing import Any

import psplib

from planfolio.errors import InputError
from planfolio.formats.document import Document

FORMATS = {
    ".sm": ("psplib", "PSPLIB"),
    ".mm": ("psplib", "PSPLIB or MMLIB"),
    ".rcp": ("patterson", "Patterson"),
    ".rcmp": ("mplib", "MPLIB"),
    ".sch": ("rcpsp_max", "RCPSP/max"),
}


def read(text: str, name: str) -> Document:
    """Tasks keep the file's numbers. A dummy source or sink is left out where it binds nothing."""
    parser, title = FORMATS[Path(name).suffix.lower()]
    with tempfile.TemporaryDirectory() as folder:  # psplib takes a path, and reads it in the locale's encoding
        copy = Path(folder, "instance")
        copy.write_bytes(text.encode("ascii", "replace"))
        try:
            return Document(_portfolio(psplib.parse(copy, parser), Path(name).stem, first=int(parser != "rcpsp_max")))
        except (
            ValueError,
            LookupError,
            StopIteration,
            AssertionError,
            TypeError,
            RuntimeError,
            MemoryError,
            OverflowError,
        ):
            raise InputError(
                f"This is not a whole {title} file. Check that it isn't cut short, and its extension."
            ) from None


def _portfolio(instance: Any, name: str, first: int) -> dict[str, Any]:
    resources: list[dict[str, Any]] = []
    for resource in instance.resources:
        letter, kind = ("R", {}) if resource.renewable else ("N", {"kind": "consumable"})
        number = 1 + sum(known["id"][0] == letter for known in resources)
        resources.append({"id": f"{letter}{number}", **kind, "capacity": resource.capacity})
    tasks = {}
    for number, project in enumerate(instance.projects, 1):
        for position, index in enumerate(project.activities, first):
            tasks[index] = f"P{number}", {"id": str(position), **_work(instance.activities[index], resources)}
    dummies = _dummies(instance)
    for index, activity in enumerate(instance.activities):
        for position, successor in enumerate(activity.successors):
            (project, task), (other_project, other) = tasks[index], tasks[successor]
            ref = task["id"] if project == other_project else f"{project}/{task['id']}"
            if index not in dummies:
                link = {"task": ref, "type": "SS", "lag": activity.delays[position]} if activity.delays else ref
                other.setdefault("after", []).append(link)
    if not first and tasks:
        tasks[0][1]["latest_start"] = 0  # RCPSP/max ties its deadlines to the source
    projects = [
        {"id": f"P{number}"}
        | ({"release": project.release_date} if project.release_date else {})
        | {"tasks": [tasks[index][1] for index in project.activities if index not in dummies]}
        for number, project in enumerate(instance.projects, 1)
    ]
    return {"name": name, "objective": "makespan", "resources": resources, "projects": projects}


def _work(activity: Any, resources: list[dict[str, Any]]) -> dict[str, Any]:
    modes = []
    for mode in activity.modes:
        uses = {resource["id"]: amount for resource, amount in zip(resources, mode.demands, strict=True) if amount}
        modes.append({"duration": mode.duration} | ({"uses": uses} if uses else {}))
    return {"modes": modes} if len(modes) > 1 else modes[0]


def _dummies(instance: Any) -> set[int]:
    activities, found = instance.activities, set()
    if any(activity.delays for activity in activities):
        return set()
    followers = {successor for activity in activities for successor in activity.successors}
    for project in instance.projects:
        own = set(project.activities)
        led_from_outside = {k for i, a in enumerate(activities) if i not in own for k in a.successors}
        for index in project.activities[:1] + project.activities[-1:] if len(own) > 2 else ():
            activity = activities[index]
            idle = all(mode.duration == 0 and not any(mode.demands) for mode in activity.modes)
            inside = own.issuperset(activity.successors) and index not in led_from_outside
            if idle and inside and (index not in followers or not activity.successors):
                found.add(index)
    return found
