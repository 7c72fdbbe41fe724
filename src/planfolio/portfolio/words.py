"""Numbers and lists as people read them."""

import math
import re
import unicodedata
from collections.abc import Sequence
from datetime import date, datetime

_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069]")


def figure(value: float) -> str:
    """About six significant digits, with thousands marks and without trailing zeros."""
    if not math.isfinite(value):
        return str(value)
    places = 6 if abs(value) < 0.01 else 3 if abs(value) < 1000 else 2 if abs(value) < 100_000 else 0
    words = f"{value:,.{places}f}"
    words = words.rstrip("0").rstrip(".") if places else words
    return "0" if words == "-0" else words


def listing(words: Sequence[str], joint: str = "and", most: int = 6) -> str:
    """`a, b and c`, cut short with a count if there are many."""
    if len(words) > most:
        return f"{', '.join(words[: most - 1])} {joint} {len(words) - most + 1:,} more"
    return f"{', '.join(words[:-1])} {joint} {words[-1]}" if len(words) > 1 else "".join(words)


def counted(count: float, noun: str) -> str:
    return f"{figure(count)} {noun}{'' if count == 1 else 's'}"


def date_text(when: date) -> str:
    return when.isoformat(timespec="minutes") if isinstance(when, datetime) else when.isoformat()


def folded(name: str) -> str:
    """The same for spellings that differ only in letter case, spacing or the width of their signs."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def printable(text: str) -> str:
    """Users' text without the characters that would steer a terminal."""
    return _CONTROL.sub(lambda found: " " if found[0].isspace() else "\ufffd", text)
