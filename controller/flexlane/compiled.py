"""Array types, and the decorator that compiles a hot loop with Numba. Internal.

Division by zero gives infinity or NaN, as in NumPy: without those exceptions Numba can leave out
most of its counting of references. A compiled function that uses NumPy's reductions or searches,
such as `.max()`, makes every run import SciPy as it starts.
"""

from collections.abc import Callable, Iterator
from pathlib import Path
from types import ModuleType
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
    # By itself the cache notices changes to the function's own file, not to what that imports.
    dispatcher.inputs = {function.__code__.co_filename, *_inputs(function.__globals__)}
    if hasattr(dispatcher, "_cache"):
        stamps = (Path(k).stat().st_mtime if isinstance(k, str) else k for k in dispatcher.inputs)
        dispatcher._cache._cache_file._source_stamp = sorted(map(repr, stamps))
    return cast(Function, dispatcher)


def _inputs(names: dict[str, Any]) -> Iterator[object]:
    """The constants among a module's names, and the files of the compiled code among them."""
    for name, value in names.items():
        if isinstance(value, int | float):
            yield name, value
        elif isinstance(value, ModuleType) and value.__name__.startswith("flexlane."):
            yield value.__file__
        elif isinstance(value, numba.core.dispatcher.Dispatcher):
            yield from getattr(value, "inputs", ())
