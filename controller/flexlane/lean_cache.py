"""A quicker loader of compiled loops, built on the internals of one version of Numba. Internal."""

from typing import Any

from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys


class LeanCache(FunctionCache):  # type: ignore[misc]
    """Numba's own imports its whole compiler, and SciPy, before it loads finished machine code.

    That code needs only the runtime, unless it hashes text, which no compiled function here does.
    """

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        rtsys.initialize(target_context)
        with self._guard_against_spurious_io_errors():
            return self._load_overload(sig, target_context)
