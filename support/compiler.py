"""How kernels are compiled: cached where that is possible, and free of the interpreter's lock.

No kernel uses fast math or the platform's `log`, so each gives the same bits on every processor,
however wide its vectors are. A kernel and its helpers live in one folder, named `kernels`.
"""

import hashlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, NoReturn, TypeVar, cast

import numba

from recatape.support.errors import RecatapeError

__all__ = ["ENABLED", "helper", "kernel"]

ENABLED = not numba.config.DISABLE_JIT

_Function = TypeVar("_Function", bound=Callable[..., Any])
# Kernels allocate nothing, so they can do without numba's counting of references to arrays.
_OPTIONS = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


def kernel(function: _Function) -> _Function:
    """Compile a function that Python calls."""
    if not ENABLED:  # Python has neither integers that wrap nor vector instructions.
        return cast(_Function, _refuse)
    # numba watches only a kernel's own file, and would miss an upgrade that changes a helper. It
    # names the cache after the function.
    function.__qualname__ += f"_{_digest(Path(function.__code__.co_filename).parent)}"
    try:
        return numba.njit(cache=True, nogil=True, **_OPTIONS)(function)
    except RuntimeError:  # No folder can be written, so each process compiles for itself.
        return numba.njit(nogil=True, **_OPTIONS)(function)


def helper(function: _Function) -> _Function:
    """Compile a function that only kernels call. It becomes part of its caller."""
    return numba.extending.register_jitable(forceinline=True, **_OPTIONS)(function)


@cache
def _digest(folder: Path) -> str:
    sources = [Path(__file__), *sorted(folder.glob("*.py"))]
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:8]


def _refuse(*arguments: object, **options: object) -> NoReturn:
    raise RecatapeError(
        "this job needs numba's compiler, which NUMBA_DISABLE_JIT turns off; unset that variable"
    )
