from collections.abc import Callable
from pathlib import Path
from textwrap import dedent
from typing import Any

import pytest

from flexlane.demand.counts import CountWindow, read_counts


@pytest.fixture
def read(tmp_path: Path) -> Callable[..., CountWindow]:
    """Read counts from the given text, as if from a file."""

    def read(text: str, *, encoding: str = "utf-8", **selectors: Any) -> CountWindow:
        path = tmp_path / "counts.csv"
        path.write_bytes(dedent(text).lstrip("\n").encode(encoding))
        return read_counts(path, **selectors)

    return read
