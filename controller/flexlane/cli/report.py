"""flexlane report"""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option


def report(
    folder: Annotated[Path, Argument(metavar="DIR", help="A run folder or a sweep folder.")],
    other: Annotated[
        Path | None, Argument(metavar="[OTHER_DIR]", help="A second run, shown beside the first.")
    ] = None,
    gif: Annotated[bool, Option("--gif", help="Also make a short animation.")] = False,
    out: Annotated[Path | None, Option(metavar="DIR", help="Where to write. [DIR/report]")] = None,
) -> None:
    """Write a sweep's figure and study, or a run's diagrams and its replay for the browser."""
    from flexlane import reports as pictures

    for path in pictures.report(folder, other, out=out, gif=gif):
        print(path)
