"""Progress on standard error: one live line in a terminal, and a line now and then in a log."""

import sys
import time
from contextlib import suppress
from typing import Any

from planfolio.portfolio.metrics import LABELS
from planfolio.portfolio.words import figure, printable
from planfolio.results.progress import Progress

QUIET = 1.0  # seconds before anything is shown
LOG_EVERY = 10.0


class LiveLine:
    def __init__(self) -> None:
        self._terminal = sys.stderr.isatty()
        self._next = time.monotonic() + (QUIET if self._terminal else LOG_EVERY)
        self._status: Any = None

    def show(self, progress: Progress) -> None:
        if time.monotonic() < self._next:
            return
        if not self._terminal:
            self._next = time.monotonic() + LOG_EVERY
            with suppress(OSError):
                print(words_for(progress), file=sys.stderr, flush=True)
            return
        from rich.console import Console
        from rich.text import Text

        if self._status is None:
            self._status = Console(stderr=True).status("", refresh_per_second=4)
            self._status.start()
        self._status.update(Text(f"{words_for(progress)}. Ctrl-C keeps the best so far"))

    def close(self) -> None:
        if self._status is not None:
            self._status.stop()


def words_for(progress: Progress) -> str:
    parts = [printable(progress.note)] if progress.note else []
    if progress.metric:
        parts.append(
            "no plan yet" if progress.best is None else f"best {LABELS[progress.metric]} {figure(progress.best)}"
        )
    if progress.bound is not None:
        parts.append(f"bound {figure(progress.bound)}")
    return ", ".join([*parts, f"{progress.seconds_left:.0f} s left"])
