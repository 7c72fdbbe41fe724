"""The command `serve`."""

import sys
import threading
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from planfolio.cli import options as o
from planfolio.cli.session import READING, say
from planfolio.errors import Fault, InputError

if TYPE_CHECKING:
    from planfolio.web.drafts import Draft


def serve(
    context: typer.Context,
    file: Annotated[str | None, typer.Argument(metavar="[FILE]", help="A portfolio to open, or example:NAME.")] = None,
    host: Annotated[str, typer.Option("--host", metavar="ADDRESS", help="Where to listen.")] = "127.0.0.1",
    port: Annotated[
        int | None,
        typer.Option("--port", metavar="N", min=0, max=65535, help="By default 8765 if it is free. 0 takes any."),
    ] = None,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Only print the address.")] = False,
    set: o.Set = None,
    workers: o.Workers = None,
    encoding: o.Encoding = None,
    date_order: o.DateOrder = None,
    decimal: o.Decimal = None,
    period: o.Period = None,
    free_dates: o.FreeDates = False,
) -> None:
    """Open a local page on which to edit, solve and compare."""
    import webbrowser

    from planfolio.planning.settings import Settings
    from planfolio.web.guard import is_loopback
    from planfolio.web.server import Server
    from planfolio.web.workspace import Workspace

    reading = {name: context.params[name] for name in READING}
    if file is None and (set or any(reading.values())):
        raise InputError("--set and the options for reading apply to a file. Name one, or leave them out.")
    draft = None if file is None else _opened(file, reading, tuple(set or ()))
    server = Server(Workspace(Settings(workers=workers).cores, draft), host, port)
    if not is_loopback(host):
        say("Warning: other machines can reach this page, and the connection is not encrypted.", sys.stderr)
    say(server.address, sys.stdout)
    say("Open that address. Ctrl-C ends the page: download what you want to keep first.", sys.stderr)
    if not no_browser:
        threading.Thread(target=webbrowser.open, args=(server.address,), daemon=True).start()
    server.run()


def _opened(file: str, reading: dict[str, Any], changes: tuple[str, ...]) -> "Draft":
    from pydantic import ValidationError

    from planfolio.examples import example_file
    from planfolio.formats.document import ReadOptions
    from planfolio.formats.loading import read_bytes
    from planfolio.web.drafts import Source, draft_of
    from planfolio.web.messages import Reading

    try:
        options = ReadOptions(**dict(Reading(**reading)))
    except ValidationError as failure:
        raise InputError(Fault(str(error["loc"][0]), f"{error['msg']}.") for error in failure.errors()) from None
    path = example_file(file.removeprefix("example:")) if file.startswith("example:") else Path(file)
    draft = draft_of(Source(path.name, read_bytes(path), options, changes))
    draft.valid()
    return draft
