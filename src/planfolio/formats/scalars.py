"""What YAML and JSON share: limits, and numbers that keep their spelling."""

import re

from planfolio.errors import Fault, InputError
from planfolio.portfolio.values import Spelt

DEEPEST = 50  # lists and maps within one another

_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", re.ASCII)


def number_from(text: str) -> int | float:
    """An id may look like a number, so `007` and `1.10` remember how they were typed."""
    if len(text) < 18 and text.lstrip("-").isdigit():
        return whole if str(whole := int(text)) == text else Spelt(text)
    return number if repr(number := float(text)) == text else Spelt(text)


def plain_scalar(text: str) -> str | float | None:
    """Only numbers and null are told from text here. The schema reads `true` and dates where it expects them."""
    if text in ("", "~", "null", "Null", "NULL"):
        return None
    return number_from(text) if _NUMBER.fullmatch(text) else text


def too_deep(line: int | None = None) -> InputError:
    return InputError(Fault("", f"Lists and maps are nested more than {DEEPEST} deep. No portfolio needs that.", line))


def repeated_key(key: str, line: int | None, path: str = "") -> Fault:
    return Fault(path, f"The key '{key}' stands twice in one map. Keep one.", line)
