"""Array types, and the decorator that compiles a hot loop with Numba. Internal.

Numba's cache notices changes to a function's own file only, so a compiled function calls no
compiled function of another file.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(function: Function) -> Function:
    try:
        return cast(Function, numba.njit(cache=True)(function))
    except RuntimeError:  # nowhere to write the cache: compile in every process instead
        return cast(Function, numba.njit(function))
