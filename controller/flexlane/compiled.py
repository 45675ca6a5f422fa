"""Array types, and the decorator that compiles a hot loop with Numba. Internal.

Numba's cache notices changes to a function's own file only, so a compiled function calls no
compiled function of another file. Division by zero gives infinity or NaN, as in NumPy: without
those exceptions Numba can leave out most of its counting of references. A compiled function that
uses NumPy's reductions or searches, such as `.max()`, makes every run import SciPy as it starts.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]

Function = TypeVar("Function", bound=Callable[..., Any])

_KNOWN_NUMBA = "0.68."  # `lean_cache` uses its internals; any other version keeps its own loader


def compiled(function: Function) -> Function:
    try:
        dispatcher: Any = numba.njit(cache=True, error_model="numpy")(function)
    except RuntimeError:  # nowhere to write the cache: compile in every process instead
        return cast(Function, numba.njit(error_model="numpy")(function))
    if numba.__version__.startswith(_KNOWN_NUMBA) and hasattr(dispatcher, "_cache"):
        from flexlane.lean_cache import LeanCache

        dispatcher._cache = LeanCache(function)
    return cast(Function, dispatcher)
