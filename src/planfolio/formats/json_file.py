"""JSON."""

import json
from typing import Any

from planfolio.errors import Fault, InputError
from planfolio.formats.document import Document, Location, Place
from planfolio.formats.scalars import number_from, repeated_key, too_deep


def read(text: str) -> Document:
    if not text.strip():
        return Document({})
    try:
        data = json.loads(text, parse_float=number_from, parse_constant=str, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        message = f"This is not valid JSON: {error.msg.lower()} (column {error.colno}). Check commas and brackets."
        raise InputError(Fault("", message, error.lineno)) from None
    except RecursionError:
        raise too_deep() from None
    except ValueError:
        raise InputError("The file holds a number of thousands of digits. Remove it.") from None
    except InputError:
        _yaml().read(text.replace("\t", " "))  # it raises the same error, with lines
        raise
    locators: list[Any] = []

    def locate(location: Location) -> Place:
        locators[:] = locators or [_yaml().locator(text.replace("\t", " "))]
        return locators[0](location)

    return Document(data, locate)


def _yaml() -> Any:
    from planfolio.formats import yaml_file

    return yaml_file


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(items := dict(pairs)) < len(pairs):
        seen = set[str]()
        raise InputError(repeated_key(next(key for key, _ in pairs if key in seen or seen.add(key)), None))  # type: ignore[func-returns-value]
    return items


def text_of(document: dict[str, Any], ascii_only: bool = False) -> str:
    """One line for each key, and for each entry of a list of maps, so that two files compare well."""

    def line(value: Any) -> str:
        return json.dumps(value, ensure_ascii=ascii_only, allow_nan=False)

    def block(value: Any) -> str:
        if isinstance(value, list) and value and isinstance(value[0], dict):
            return "[\n" + ",\n".join(f"  {line(item)}" for item in value) + "\n ]"
        return line(value)

    return "{\n" + ",\n".join(f" {line(key)}: {block(value)}" for key, value in document.items()) + "\n}\n"
