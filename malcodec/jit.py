"""How numba kernels are compiled and cached."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def _compile(function: Function, **options: Any) -> Function:
    return cast(Function, numba.njit(cache=True, nogil=True, error_model="numpy", **options)(function))


def kernel(function: Function) -> Function:
    """Compile a function with exact arithmetic. Everything that feeds the range coder uses this."""
    return _compile(function)


def fast_kernel(function: Function) -> Function:
    """Compile a floating-point function whose sums may be reordered, which lets them vectorise."""
    return _compile(function, fastmath={"reassoc", "contract", "arcp", "nsz", "afn"})
