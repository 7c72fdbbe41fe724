"""The open file, and what the user has changed in it. Both live in memory: nothing is ever written."""

import hashlib
import secrets
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import PurePath

from planfolio.api.files import edits_from
from planfolio.api.solving import check
from planfolio.errors import Fault, InputError
from planfolio.formats.document import Document, ReadOptions
from planfolio.formats.loading import portfolio_of, read_document
from planfolio.formats.text import decode
from planfolio.portfolio.edits import aimed, edited
from planfolio.portfolio.schema import Portfolio

LINED = (".yaml", ".yml", ".json", ".csv", ".tsv", ".txt")  # formats whose lines are worth quoting


@dataclass(frozen=True)
class Source:
    """A file as it was read. `preset` holds the command's `--set`, which counts as part of the file."""

    name: str
    raw: bytes
    reading: ReadOptions
    preset: tuple[str, ...] = ()
    id: str = field(default_factory=lambda: secrets.token_hex(6), init=False)

    @cached_property
    def document(self) -> Document:
        return read_document(self.raw, self.name, self.reading)

    def content(self) -> object:
        """What the tables show, valid or not. None if the file can't be read at all."""
        try:
            return edited(self.document.data, edits_from(self.preset))[0]
        except InputError:
            return None

    def line(self, number: int | None) -> str | None:
        return self._lines[number - 1].rstrip()[:300] if number and 0 < number <= len(self._lines) else None

    @cached_property
    def _lines(self) -> list[str]:
        if PurePath(self.name).suffix.lower() not in LINED:
            return []
        try:
            return decode(self.raw, self.reading.encoding, []).split("\n")
        except InputError:
            return []


@dataclass(frozen=True)
class Draft:
    """A source with changes. It has either a portfolio or errors, which further changes may mend."""

    source: Source
    changes: tuple[str, ...]
    objective: tuple[str, ...] | None  # None leaves the file's
    portfolio: Portfolio | None = None
    default_select: str | None = None
    errors: tuple[Fault, ...] = ()
    warnings: tuple[str, ...] = ()

    @property
    def revision(self) -> str:
        """The same again once a change is undone."""
        return hashlib.sha256(ascii((self.source.id, self.changes, self.objective)).encode()).hexdigest()[:12]

    def valid(self) -> Portfolio:
        if self.portfolio is None:
            raise InputError(self.errors)
        return self.portfolio


def draft_of(source: Source, changes: Sequence[str] = (), objective: Sequence[str] | None = None) -> Draft:
    changes, objective = tuple(changes), tuple(objective) if objective else None
    warnings: Sequence[str] = ()
    try:
        warnings = source.document.warnings
        written = portfolio_of(source.document, edits_from((*source.preset, *changes)))
        portfolio = aimed(written, objective)
        return Draft(source, changes, objective, portfolio, written.default_select, warnings=check(portfolio).warnings)
    except InputError as error:
        return Draft(source, changes, objective, errors=error.errors, warnings=tuple(warnings))
