"""The loops that numba compiles. Importing this package imports numba, which takes a moment.

numba caches a kernel by its own file: after editing `lanes` or `loadflow.model`, delete the
__pycache__ folder here. Where this folder is read-only it uses one of the user's. A bundle always
does: see `bundle_cache`.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Kernel = TypeVar("Kernel", bound=Callable[..., Any])

# Not "nnan" or "ninf": with those, tests for divergence would be optimised away.
_OPTIONS = {"error_model": "numpy", "fastmath": {"contract", "nsz"}, "nogil": True}


def kernel(function: Kernel) -> Kernel:
    """Compile on first use, release the GIL, and keep the machine code if a folder allows it."""
    try:
        return cast(Kernel, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:  # numba found nowhere to write its cache
        return cast(Kernel, numba.njit(**_OPTIONS)(function))


def inlined(function: Kernel) -> Kernel:
    """A part of a kernel. Python never calls it, and leaving out that door halves the compiling."""
    doors = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(Kernel, numba.njit(forceinline=True, **doors, **_OPTIONS)(function))
