"""Compiling hot loops. Importing this loads Numba, so only modules that hold such loops do."""

import zlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

# Counting references to arrays would cost an inner loop more than its work, and wrappers are slow to compile.
_INNER = {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True, "error_model": "numpy"}


def compiled(function: Function) -> Function:
    """Compile on first call, release the GIL, and keep the machine code on disk where that is possible."""
    return _compile(function)


def inlined(function: Function) -> Function:
    """As `compiled`, for a small helper whose call would cost more than its work."""
    return _compile(function, inline="always")


def inner(function: Function) -> Function:
    """Compile a function that only compiled code calls, and that allocates nothing."""
    return _compile(function, **_INNER)


def fused(function: Function) -> Function:
    """As `inner`, and made part of its caller."""
    return cast(Function, numba.njit(forceinline=True, **_INNER)(function))


@cache
def _edition(*package: str) -> str:
    """A checksum of the source of one package, such as `engines.order`."""
    files = sorted(path for path in Path(__file__).parent.joinpath(*package).rglob("*.py") if path.stem != "__init__")
    return f"{zlib.crc32(b''.join(path.read_bytes() for path in files)):08x}"


def _compile(function: Function, **options: object) -> Function:
    options = {"nogil": True, "error_model": "numpy", **options}
    # Numba would look only at the function's own file, and keep machine code whose callees have changed.
    function.__qualname__ += f"_{_edition(*function.__module__.split('.')[1:3])}"
    try:
        return cast(Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # Numba found no folder that it can write to
        return cast(Function, numba.njit(**options)(function))
