"""A local worker process. It reads jobs from standard input, and ends when that closes, however its parent went."""

import gc
import os
import pickle
import threading
from queue import SimpleQueue
from typing import BinaryIO

from planfolio.analyses.executors import orders


def main() -> None:
    gc.set_threshold(200_000, 20, 100)  # a large portfolio is millions of objects that all stay
    # The pipes move aside, so that nothing which a library prints or reads gets into them.
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    for standard in (0, 1):
        os.dup2(os.open(os.devnull, os.O_RDWR), standard)
    calls: SimpleQueue[bytes] = SimpleQueue()
    threading.Thread(target=_listen, args=(requests, calls), daemon=True).start()
    import planfolio.planning.finish  # noqa: F401  (loaded before the first job's time runs)

    reply = b"ready"
    while True:
        pickle.dump(reply, replies)
        replies.flush()
        reply = orders.call_packed(calls.get())


def _listen(requests: BinaryIO, calls: SimpleQueue[bytes]) -> None:
    try:
        while True:
            if isinstance(message := pickle.load(requests), bytes):
                calls.put(message)
            else:
                orders.halt(message)
    finally:
        os._exit(0)  # a solver's thread may be in native code, which a normal exit would wait for


if __name__ == "__main__":
    main()
