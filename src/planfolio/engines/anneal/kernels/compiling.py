"""How the parts of the compiled loop are built.

They allocate nothing and only compiled code calls them. Without reference counts and Python wrappers for the state's
many arrays they compile and run several times faster.
"""

from typing import cast

from numba.extending import register_jitable

from planfolio.compiled import Function

_OPTIONS = {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True, "error_model": "numpy"}


def part(function: Function) -> Function:
    return cast(Function, register_jitable(**_OPTIONS)(function))


def hot(function: Function) -> Function:
    """A part that is merged into its callers."""
    return cast(Function, register_jitable(forceinline=True, **_OPTIONS)(function))
