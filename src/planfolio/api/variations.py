"""Reading the paths and values of a sweep."""

import re
from collections.abc import Iterable, Iterator, Mapping
from decimal import Decimal
from itertools import islice
from typing import Any

from planfolio.analyses.sweep import MOST_RUNS
from planfolio.errors import Fault, InputError
from planfolio.portfolio.edits import Edit, edit_of
from planfolio.portfolio.paths import split

_NUMBER = r"\s*([-+]?\d{1,30}(?:\.\d{1,30})?(?:[eE][-+]?\d{1,2})?)\s*"
_RANGE = re.compile(rf"{_NUMBER}\.\.{_NUMBER}(?::{_NUMBER})?", re.ASCII)
USAGE = "Write PATH=V1,V2,... or PATH=FROM..TO:STEP, such as finance.capital=20..100:20"


def variations_from(vary: Mapping[str, Iterable[Any]] | Iterable[str]) -> dict[str, list[Any]]:
    pairs = vary.items() if isinstance(vary, Mapping) else map(_split, [vary] if isinstance(vary, str) else vary)
    variations: dict[str, list[Any]] = {}
    for written, values in pairs:
        if (path := edit_of(written, None).path) in variations:
            raise _refusal(path, "It is varied twice. Give all its values at once")
        variations[path] = list(islice(_values(path, values), MOST_RUNS + 1))
        if not variations[path]:
            raise _refusal(path, f"It has no values. {USAGE}")
    if not variations:
        raise _refusal("", f"Nothing is varied. {USAGE}")
    return variations


def _split(assignment: str) -> tuple[str, str]:
    try:
        steps, text = split(str(assignment))
    except ValueError as error:
        raise _refusal(assignment, str(error)) from None
    return Edit(steps, None).path, text or ""


def _values(path: str, written: Any) -> Iterator[Any]:
    if isinstance(written, str):
        from planfolio.formats.yaml_file import value_from

        try:
            written = value_from(f"[{written}]")
        except InputError:
            raise _refusal(path, f"The values can't be read. {USAGE}") from None
    if isinstance(written, Mapping) or not isinstance(written, Iterable):
        raise _refusal(path, "Expected a list of values")
    for value in written:
        if isinstance(value, str) and re.search(r"\d\s*\.\.", value):
            yield from _range(path, value)
        else:
            yield value.tolist() if hasattr(value, "tolist") else value  # NumPy's numbers as Python's


def _range(path: str, text: str) -> Iterator[float]:
    """In decimals, so that steps of 0.1 arrive at the end."""
    if not (found := _RANGE.fullmatch(text)):
        raise _refusal(path, f"'{text}' is not a range of numbers. {USAGE}")
    first, last, step = Decimal(found[1]), Decimal(found[2]), abs(Decimal(found[3] or 1))
    if not step:
        raise _refusal(path, f"The step of '{text}' is 0")
    for count in range(int(abs(last - first) / step) + 1):
        value = first + count * step.copy_sign(last - first)
        yield int(value) if value == int(value) else float(value)


def _refusal(path: str, message: str) -> InputError:
    return InputError(Fault(path, f"{message}.", place="--vary"))
