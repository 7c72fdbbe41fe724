"""Jobs for the executors' tests. Other processes import them."""

import os
import time
from pathlib import Path


def meet(settings, item):
    """Wait until that many jobs have begun, so that each needs a lane of its own."""
    folder, name, count = item
    Path(folder, name).touch()
    while len(os.listdir(folder)) < count and not settings.stop.wait(0.02):
        pass
    return os.getpid(), settings.workers, settings.stop.is_set()


def meet_and_end(settings, item):
    *place, caller = item
    if (process := meet(settings, place)[0]) != caller:
        os._exit(1)
    return process


def fail(settings, item):
    raise ValueError(item)


def until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)
