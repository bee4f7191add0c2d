"""How loops are compiled with numba and cached on disk."""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile a loop that Python calls. It may not allocate: pass its outputs in."""
    return _compile(function)


def inlined(function: Function) -> Function:
    """Compile a piece of a kernel, so that constants of the caller unroll its loops."""
    return _compile(function, forceinline=True)


def _compile(function: Function, **options: bool) -> Function:
    # numba invalidates a cache entry only when the function's own file changes. A digest in the
    # name also covers the files of the compiled functions that it imports.
    digest = hashlib.sha256(Path(function.__code__.co_filename).read_bytes())
    for value in function.__globals__.values():
        if isinstance(value, numba.core.dispatcher.Dispatcher):
            digest.update(value.py_func.__qualname__.encode())
    function.__qualname__ += f"_{digest.hexdigest()[:8]}"
    # Without numba's runtime there is no reference counting, which would dominate small loops.
    settings: dict[str, Any] = {"nogil": True, "error_model": "numpy", "_nrt": False, **options}
    try:
        return cast(Function, numba.njit(cache=True, **settings)(function))
    except RuntimeError:  # Neither the package's folder nor the user's cache can be written.
        return cast(Function, numba.njit(**settings)(function))
