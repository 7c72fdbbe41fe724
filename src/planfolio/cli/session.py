"""What every command does around its own work: reading, the clock, Ctrl-C, progress and output."""

import os
import signal
import sys
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, Any

import typer

from planfolio.errors import InputError

if TYPE_CHECKING:
    from planfolio.portfolio.schema import Portfolio
    from planfolio.results.base import Result

DONE, NO_VALID_PLAN, BAD_INPUT, NO_PLAN_IN_TIME = 0, 1, 2, 3
EXIT_STATUS = {"optimal": DONE, "feasible": DONE, "infeasible": NO_VALID_PLAN, "unknown": NO_PLAN_IN_TIME}
READING = ("encoding", "date_order", "decimal", "period", "free_dates")


class Session:
    """It takes the shared options from the context: `set`, `output`, `json`, `time_limit` and `READING`."""

    def __init__(self, context: typer.Context, kind: type, inputs: Sequence[str | None] = ()) -> None:
        """`kind` is the class of the result. Bad output paths are refused here, before any time is spent."""
        from planfolio.api.files import formats_for
        from planfolio.formats.saving import check_target

        self._options, self._started = context.params, context.obj
        self._outputs = list(dict.fromkeys(self._options.get("output") or ()))
        self._warned: set[str] = set()
        for path in self._outputs:
            check_target(path, formats_for(kind), filter(None, (self._options.get("file"), *inputs)))

    def load(self, file: str, changed: bool = True) -> "Portfolio":
        from planfolio.api.files import load
        from planfolio.portfolio.schema import origin_of

        reading = {name: self._options[name] for name in READING if name in self._options}
        portfolio = load(file, set=(changed and self._options.get("set")) or (), **reading)
        self.warn(origin_of(portfolio).warnings)
        return portfolio

    @property
    def seconds_left(self) -> float:
        return max(0.0, self._options["time_limit"] - (time.monotonic() - self._started))

    @contextmanager
    def running(self) -> Iterator[dict[str, Any]]:
        """Gives the arguments `time_limit`, `stop` and `progress`. One Ctrl-C stops the work, two the program."""
        from planfolio.cli.live import LiveLine

        stop, line = threading.Event(), LiveLine()

        def interrupt(*_: object) -> None:
            stop.set()
            signal.signal(signal.SIGINT, signal.default_int_handler)

        on_main_thread = threading.current_thread() is threading.main_thread()
        before = signal.signal(signal.SIGINT, interrupt) if on_main_thread else None
        try:
            yield {"time_limit": self.seconds_left, "stop": stop, "progress": line.show}
        finally:
            line.close()
            if before is not None:
                signal.signal(signal.SIGINT, before)
        if stop.is_set():
            say("Interrupted: this is the best so far.", sys.stderr)

    def warn(self, warnings: Sequence[str]) -> None:
        for warning in warnings:
            if warning not in self._warned:
                self._warned.add(warning)
                say(f"Warning: {warning}", sys.stderr)

    def deliver(self, result: "Result", status: int = DONE) -> int:
        """Write the files and print the result. Returns the exit status."""
        from planfolio.cli.terminal import lines_of

        self.warn(getattr(result, "warnings", ()))
        written = self._write(result)
        if self._options.get("json"):
            print_json(result.to_dict())
        else:
            say(lines_of(result), sys.stdout)
        return status if written else BAD_INPUT

    def _write(self, result: "Result") -> bool:
        from planfolio.api.files import save

        failed = False
        for path in self._outputs:
            try:
                save(result, path)
            except InputError as error:
                failed = True
                say(f"Error: {error}", sys.stderr)
            else:
                say(f"Wrote {path}", sys.stderr)
        if failed:
            _rescue(result)
        return not failed


def _rescue(result: "Result") -> None:
    import tempfile

    from planfolio.api.files import save

    with suppress(OSError, InputError):
        save(result, path := os.path.join(tempfile.mkdtemp(prefix="planfolio-"), "result.json"))
        say(f"So that it is not lost, the result is in {path}", sys.stderr)


def say(lines: str | Sequence[str], stream: Any) -> None:
    """Print lines that may hold users' text."""
    from planfolio.portfolio.words import printable

    print_text("".join(f"{printable(line)}\n" for line in ([lines] if isinstance(lines, str) else lines)), stream)


def print_json(document: dict[str, Any]) -> None:
    from planfolio.formats.json_file import text_of

    print_text(text_of(document, ascii_only=True), sys.stdout)


def print_text(text: str, stream: Any) -> None:
    try:
        stream.write(text)
        stream.flush()
    except BrokenPipeError:
        pass  # the reader has all that it wants, as with `| head`
    except OSError as error:
        if stream is sys.stdout and error.errno != 22:  # Windows reports a closed pipe so
            raise InputError(f"The output can't be written: {error.strerror}.") from None


def report_errors(error: InputError, as_json: bool) -> int:
    if as_json:
        with suppress(InputError):
            print_json({"errors": [fault.to_dict() for fault in error.errors]})
    say([f"Error: {fault}" for fault in error.errors], sys.stderr)
    return BAD_INPUT
