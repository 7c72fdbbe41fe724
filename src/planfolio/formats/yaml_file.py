"""YAML, built from the parser's events: that is fast, and leaves `no` and `1.10` as they were typed."""

from collections.abc import Iterator, Mapping
from functools import cache
from typing import Any

import yaml

from planfolio.errors import Fault, InputError
from planfolio.formats.document import Document, Location, Place
from planfolio.formats.scalars import DEEPEST, plain_scalar, repeated_key, too_deep
from planfolio.portfolio.paths import path_of

MOST_ALIASED = 2_000_000  # values that aliases may stand for in all

_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)


def read(text: str) -> Document:
    builder = _Builder(text)
    data = builder.document()
    if builder.repeated:
        raise InputError(repeated_key(str(at[-1]), line, path_of(data, at)) for at, line in builder.repeated)
    return Document(data, locator(text))


def value_from(text: str) -> Any:
    """A value on the command line."""
    return read(text).data


def locator(text: str) -> Any:
    """Lines are found by reading again, so that a file without errors doesn't pay for them. It suits JSON too."""

    @cache
    def lines() -> dict[Location, int]:
        builder = _Builder(text, lines={})
        try:
            builder.document()
        except InputError:
            return {}
        return builder.lines or {}

    def locate(location: Location) -> Place:
        around = (location[:length] for length in range(len(location), -1, -1))
        return Place(next((lines()[at] for at in around if at in lines()), None))

    return locate


class _Builder:
    def __init__(self, text: str, lines: dict[Location, int] | None = None) -> None:
        self.text, self.lines = text, lines
        self.repeated: list[tuple[Location, int]] = []
        self._events: Iterator[Any] = iter(())
        self._trail: list[str | int] = []
        self._anchors: dict[str, tuple[Any, int]] = {}
        self._scalars: dict[str, Any] = {}
        self._values = self._aliased = 0

    def document(self) -> Any:
        try:
            parser = _LOADER(self.text)
            self._events = iter(parser.get_event, None)
            documents = [self._value(next(self._events)) for e in self._events if type(e) is yaml.DocumentStartEvent]
        except yaml.MarkedYAMLError as error:
            raise _syntax_error(error, self.text) from None
        except (yaml.YAMLError, UnicodeError):
            raise InputError("The file holds control characters, so it is not YAML. Is its extension right?") from None
        if len(filled := [document for document in documents if document is not None]) > 1:
            raise InputError("The file holds several YAML documents. Remove the `---` between them, or split it.")
        return filled[0] if filled else None

    def _value(self, event: Any) -> Any:
        kind, before = type(event), self._values
        self._values += 1
        if self.lines is not None:
            self.lines.setdefault(tuple(self._trail), _line(event))
        if kind is yaml.ScalarEvent:
            value = event.value
            if event.implicit[0]:
                if value not in self._scalars:
                    self._scalars[value] = plain_scalar(value)
                value = self._scalars[value]
        elif kind is yaml.AliasEvent:
            return self._alias(event)
        elif len(self._trail) >= DEEPEST:
            raise too_deep(_line(event))
        else:
            value = self._map() if kind is yaml.MappingStartEvent else self._list()
        if event.anchor:
            self._anchors[event.anchor] = value, self._values - before
        return value

    def _list(self) -> list[Any]:
        items: list[Any] = []
        self._trail.append(0)
        while type(event := next(self._events)) is not yaml.SequenceEndEvent:
            self._trail[-1] = len(items)
            items.append(self._value(event))
        self._trail.pop()
        return items

    def _map(self) -> dict[str, Any]:
        items: dict[str, Any] = {}
        inherited: dict[str, Any] = {}
        self._trail.append("")
        while type(event := next(self._events)) is not yaml.MappingEndEvent:
            line = _line(event)
            if type(event) is not yaml.ScalarEvent:
                raise _at(event, "A key must be plain text. Is a colon or a comma missing?")
            key = self._trail[-1] = event.value
            if self.lines is not None:
                self.lines[tuple(self._trail)] = line
            if key in items:
                self.repeated.append((tuple(self._trail), line))
            value = self._value(next(self._events))
            if key != "<<" or not event.implicit[0]:
                items[key] = value
                continue
            for source in value if isinstance(value, list) else [value]:
                if not isinstance(source, dict):
                    raise _at(event, "`<<` takes a map, or a list of maps.")
                inherited = source | inherited
        self._trail.pop()
        return inherited | items if inherited else items

    def _alias(self, event: Any) -> Any:
        if event.anchor not in self._anchors:
            raise _at(event, f"*{event.anchor} refers to nothing before it. If it is text, put it in quotes.")
        value, count = self._anchors[event.anchor]
        self._values += count
        self._aliased += count
        if self._aliased > MOST_ALIASED:
            raise _at(event, f"The aliases stand for more than {MOST_ALIASED:,} values. Write fewer of them.")
        return value


def _line(event: Any) -> int:
    return event.start_mark.line + 1


def _at(event: Any, message: str) -> InputError:
    return InputError(Fault("", message, _line(event)))


def _syntax_error(error: yaml.MarkedYAMLError, text: str) -> InputError:
    line = error.problem_mark.line + 1 if error.problem_mark else None
    if "nesting depth" in str(error.problem):  # the parser looks ahead, and has a limit of its own
        return too_deep(line)
    begun = f" (in what begins on line {error.context_mark.line + 1})" if error.context_mark else ""
    has_tab = line is not None and "\t" in "".join(text.split("\n")[line - 1 : line])
    cure = (
        "Indent with spaces, not tabs."
        if has_tab
        else "Check the indentation and brackets, and quote text with a colon."
    )
    return InputError(Fault("", f"This is not valid YAML: {error.problem}{begun}. {cure}", line))


class _Dumper(getattr(yaml, "CSafeDumper", yaml.SafeDumper)):  # type: ignore[misc]
    """Writes each task on one line."""

    def ignore_aliases(self, data: Any) -> bool:
        return True


def _is_long(value: Any) -> bool:
    if isinstance(value, Mapping):
        return any(isinstance(value.get(key), list) for key in ("projects", "tasks", "modes", "mitigations", "budgets"))
    return any(isinstance(item, Mapping) and "task" not in item and "rate" not in item for item in value)


_Dumper.add_representer(dict, lambda d, x: d.represent_mapping("tag:yaml.org,2002:map", x, flow_style=not _is_long(x)))
_Dumper.add_representer(list, lambda d, x: d.represent_sequence("tag:yaml.org,2002:seq", x, flow_style=not _is_long(x)))


def write(data: dict[str, Any]) -> bytes:
    return yaml.dump(data, Dumper=_Dumper, sort_keys=False, allow_unicode=True, width=200, encoding="utf-8")
