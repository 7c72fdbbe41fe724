"""What is wrong with an input, and where."""

from collections.abc import Iterable
from dataclasses import dataclass
from difflib import get_close_matches


@dataclass(frozen=True)
class Fault:
    """One thing to mend. `path` addresses it as `--set` does; `place` names a sheet and cell, where there is one."""

    path: str
    message: str
    line: int | None = None
    place: str | None = None

    def __str__(self) -> str:
        where = [part for part in (self.place or (self.line and f"line {self.line}"), self.path) if part]
        return f"{', '.join(where)}: {self.message}" if where else self.message

    def to_dict(self) -> dict[str, object]:
        message = f"{self.place}: {self.message}" if self.place else self.message
        return {"path": self.path, "line": self.line, "message": message}


class InputError(Exception):
    """Bad input. `errors` holds every fault that was found."""

    def __init__(self, errors: str | Fault | Iterable[Fault]) -> None:
        if isinstance(errors, str):
            errors = Fault("", errors)
        self.errors: tuple[Fault, ...] = (errors,) if isinstance(errors, Fault) else tuple(errors)
        super().__init__(self.errors)

    def __str__(self) -> str:
        return "\n".join(map(str, self.errors))


def suggestion(word: str, known: Iterable[str]) -> str:
    """A sentence to append to a message: the nearest valid word, or the choices if they are few."""
    choices = {choice.lower(): choice for choice in known}
    if nearest := get_close_matches(word.lower()[:100], choices, n=1):
        return f" Did you mean '{choices[nearest[0]]}'?"
    return f" Choose from: {', '.join(choices.values())}." if 0 < len(choices) <= 15 else ""
