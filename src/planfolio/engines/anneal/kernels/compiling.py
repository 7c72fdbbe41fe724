"""Compiling the loop in stages, so that a run that ends before all are done leaves the finished ones on disk."""

from contextlib import suppress
from typing import Any, cast

from planfolio.compiled import Function, inner


def stage(function: Function) -> Function:
    """As `inner`, and cached on its own."""
    dispatcher = inner(function)
    with suppress(RuntimeError):  # Numba found no folder that it can write to
        cast(Any, dispatcher).enable_caching()
    return dispatcher
