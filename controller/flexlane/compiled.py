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
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]

Function = TypeVar("Function", bound=Callable[..., Any])

_KNOWN_NUMBA = "0.68."  # `_LeanCache` uses its internals; any other version keeps its own loader


class _LeanCache(FunctionCache):  # type: ignore[misc]
    """Numba's own imports its whole compiler, and SciPy, before it loads finished machine code.

    That code needs only the runtime, unless it hashes text, which no compiled function here does.
    """

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        rtsys.initialize(target_context)
        with self._guard_against_spurious_io_errors():
            return self._load_overload(sig, target_context)


def compiled(function: Function) -> Function:
    try:
        dispatcher: Any = numba.njit(cache=True, error_model="numpy")(function)
    except RuntimeError:  # nowhere to write the cache: compile in every process instead
        return cast(Function, numba.njit(error_model="numpy")(function))
    if numba.__version__.startswith(_KNOWN_NUMBA) and hasattr(dispatcher, "_cache"):
        dispatcher._cache = _LeanCache(function)
    return cast(Function, dispatcher)
