"""What happens in the process that runs a job, wherever that is."""

import pickle
import threading
from collections.abc import Callable
from typing import NamedTuple, TypeVar

from planfolio.planning.settings import Settings

Item = TypeVar("Item")
Answer = TypeVar("Answer")

_signals: dict[str, threading.Event] = {}


class Order(NamedTuple):
    """A job's settings, in a form that can travel. It holds no time of day, as the clocks of machines differ."""

    executor: str
    seconds: float
    gap: float
    seed: int
    cores: int


def carry_out(job: Callable[[Settings, Item], Answer], order: Order, item: Item) -> Answer:
    return job(Settings(order.seconds, order.gap, order.seed, order.cores, _signal(order.executor)), item)


def halt(executor: str) -> None:
    _signal(executor).set()


def call_packed(call: bytes) -> bytes:
    """Run a pickled function on its arguments. The reply is whether that worked, and the value or the error."""
    try:
        function, arguments, keywords = pickle.loads(call)
        return pickle.dumps((True, function(*arguments, **keywords)))
    except Exception as error:
        return pickle.dumps((False, error))


def unpacked(reply: bytes) -> object:
    worked, value = pickle.loads(reply)
    if not worked:
        raise value
    return value


def _signal(executor: str) -> threading.Event:
    return _signals.setdefault(executor, threading.Event())
