"""The process of one job. It ends when its standard input closes, however the server went."""

import gc
import os
import pickle
import threading
import traceback
from collections.abc import Callable
from importlib import import_module
from queue import SimpleQueue
from typing import Any, BinaryIO

import planfolio
from planfolio.errors import InputError

Order = tuple[str, dict[str, Any]]
"""The name of a public function, and its arguments. Any message after it is a request to stop."""


def main() -> None:
    gc.set_threshold(200_000, 20, 100)  # a large portfolio is millions of objects that all stay
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    for standard in (0, 1):  # what a library prints must not get into the pipe
        os.dup2(os.open(os.devnull, os.O_RDWR), standard)
    orders: SimpleQueue[Order] = SimpleQueue()
    stop, sending = threading.Event(), threading.Lock()

    def send(message: object) -> None:
        with sending:
            replies.write(pickle.dumps(message))
            replies.flush()

    for module in ("api.solving", "report"):  # loaded while there is no order yet
        import_module(f"planfolio.{module}")
    threading.Thread(target=_listen, args=(requests, orders, stop), daemon=True).start()
    try:
        send(_answer(orders.get(), stop, send))
    except InputError as error:
        send(error)
    except MemoryError:
        send(InputError("There is not enough memory for this. Use longer periods, or split the portfolio."))
    except Exception as error:
        traceback.print_exc()
        send(InputError(f"planfolio itself failed ({type(error).__name__}). The terminal shows the details."))
    finally:
        os._exit(0)  # a solver's thread may be in native code, which a normal exit would wait for


def _listen(requests: BinaryIO, orders: SimpleQueue[Order], stop: threading.Event) -> None:
    try:
        orders.put(pickle.load(requests))
        while True:
            pickle.load(requests)
            stop.set()
    finally:
        os._exit(0)


def _answer(order: Order, stop: threading.Event, send: Callable[[object], None]) -> tuple[object, str]:
    """A result, and its report."""
    from planfolio.report import fragment_html

    function, arguments = order
    result = getattr(planfolio, function)(**arguments, stop=stop, progress=send)
    return result, fragment_html(result)


if __name__ == "__main__":
    main()
