"""The decorator for everything that runs on the audio path."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

Record = Any
"""A numpy record inside compiled code; its dtype says which fields it has."""


def kernel(function: Function) -> Function:
    """Compile `function` without numba's runtime, which makes any allocation a compile error."""
    options: dict[str, Any] = {"nogil": True, "error_model": "numpy", "_nrt": False}
    return cast(Function, numba.njit(no_cfunc_wrapper=True, **options)(function))
