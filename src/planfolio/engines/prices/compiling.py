"""Parts of the compiled loops. They allocate nothing, so they can do without the cost of counting references."""

from typing import cast

import numba

from planfolio.compiled import Function

_INNER = {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True, "error_model": "numpy"}


def inner(function: Function) -> Function:
    """Compile a function that only compiled code calls."""
    return cast(Function, numba.njit(**_INNER)(function))


def fused(function: Function) -> Function:
    """As `inner`, and made part of its caller."""
    return cast(Function, numba.njit(forceinline=True, **_INNER)(function))
