"""What a report is made of. All text here is plain: it is escaped where it is shown."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from planfolio.results.base import Table


class KeyFigure(NamedTuple):
    label: str
    value: str
    remark: str = ""


class Tags(NamedTuple):
    """A list of names under a heading."""

    title: str
    names: Sequence[str]
    muted: bool = False


@dataclass(frozen=True)
class Chart:
    kind: Literal["plot", "gantt"]
    title: str
    content: Mapping[str, Any]
    half: bool = False  # two stand side by side


@dataclass(frozen=True)
class Section:
    """Beside a chart the tables are folded away. Without one the first is open, unless `folded`."""

    title: str
    note: str = ""
    charts: Sequence[Chart] = ()
    tables: Sequence[Table] = ()
    tags: Sequence[Tags] = ()
    folded: bool = False


@dataclass(frozen=True)
class Page:
    """What follows a result's own summary. `alarm` marks an answer of "no"."""

    kind: str
    name: str | None = None
    figures: Sequence[KeyFigure] = ()
    sections: Sequence[Section] = ()
    alarm: bool = False


def table_sections(tables: Sequence[Table]) -> list[Section]:
    return [Section(table.title, tables=[table]) for table in tables if table.rows]


def titled(tables: Sequence[Table], *titles: str) -> list[Table]:
    """Those of the tables that exist and have rows, in the order asked for."""
    return [table for title in titles for table in tables if table.title == title and table.rows]
