"""Array types, and the decorator that compiles a hot loop with Numba. Internal.

Division by zero gives infinity or NaN, as in NumPy: without those exceptions Numba can leave out
most of its counting of references.

Numba's cache notices neither damage nor a change to what a function's file imports. So each
function's files get a *seal*, a checksum of them and of those imports. If it breaks, they go.
"""

import atexit
import zlib
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import intrinsic, is_jitted
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]

Function = TypeVar("Function", bound=Callable[..., Any])

_inputs: dict[Any, set[object]] = {}  # by cached function: the constants and files that it uses
_sealed: dict[Any, int] = {}  # how many versions of it had been compiled then


def compiled(function: Function) -> Function:
    try:
        loop: Any = numba.njit(cache=True, error_model="numpy")(function)
    except RuntimeError:  # nowhere to write the cache: compile in every process instead
        return cast(Function, numba.njit(error_model="numpy")(function))
    if is_jitted(loop):
        _inputs[loop] = {function.__code__.co_filename, *_used(function.__globals__)}
        seal, files = _seal_of(loop), _files_of(loop, _as_at_start)
        with suppress(OSError):
            if not seal.exists() or seal.read_bytes() != _checksum(loop, files):
                for each in files:
                    each.unlink(missing_ok=True)
    return cast(Function, loop)


def _borrow(_: Any, array: Any) -> Any:
    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        owner = context.data_model_manager[array].get_field_position("meminfo")
        return builder.insert_value(values[0], values[0].type.elements[owner](None), owner)

    return array(array), emit


# In compiled code: an argument without the count of its references. Numba counts each row that is
# handed on, which takes longer than the geometry done with it. No part of it may be returned.
borrowed = cast(Callable[[Floats], Floats], intrinsic(_borrow))


@atexit.register
def seal_cache() -> None:
    """For what this process has compiled. A worker that is killed never gets to its exit."""
    for loop in _inputs:
        if (count := len(loop.stats.cache_misses)) > _sealed.get(loop, 0):
            _sealed[loop] = count
            with suppress(OSError):
                _seal_of(loop).write_bytes(_checksum(loop, _files_of(loop, _listing)))


def _used(names: dict[str, Any]) -> Iterator[object]:
    """The constants among a module's names, and the files of the compiled code among them."""
    for name, value in names.items():
        if isinstance(value, int | float):
            yield name, value
        elif isinstance(value, ModuleType) and value.__name__.startswith("flexlane."):
            yield value.__file__
        elif is_jitted(value):
            yield from _inputs.get(value, ())


def _seal_of(loop: Any) -> Path:
    return Path(loop.stats.cache_path, f"{loop.__module__.split('.')[-1]}.{loop.__name__}.seal")


def _files_of(loop: Any, listing: Callable[[Path], list[str]]) -> list[Path]:
    seal = _seal_of(loop)
    start = f"{seal.stem}-"
    return [seal.with_name(name) for name in listing(seal.parent) if name.startswith(start)]


def _listing(folder: Path) -> list[str]:
    return sorted(each.name for each in folder.glob("*.nb[ic]"))


_as_at_start = cache(_listing)


def _checksum(loop: Any, files: list[Path]) -> bytes:
    inputs = (_of_source(k) if isinstance(k, str) else repr(k) for k in _inputs[loop])
    sums = [zlib.crc32(each.read_bytes()) for each in files]
    return repr([zlib.crc32(" ".join(sorted(inputs)).encode()), *sums]).encode()


@cache
def _of_source(file: str) -> str:
    return str(zlib.crc32(Path(file).read_bytes()))
