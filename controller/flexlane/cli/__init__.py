"""The command line. Internal. Commands import what they need as they run: --help stays quick."""

import gc
import io
import os
import signal
import sys
from typing import Annotated

import typer

from flexlane.cli import capacity, counts, examples, junctions, report, run, sweep
from flexlane.cli.help import GroupedCommand
from flexlane.errors import InputError, SimulatorError

app = typer.Typer(
    add_completion=False,
    context_settings={"help_option_names": ["-h", "--help"]},
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
app.command(cls=GroupedCommand)(run.run)
app.command(cls=GroupedCommand)(sweep.sweep)
app.command()(capacity.capacity)
app.command()(report.report)
app.command()(counts.counts)
app.command()(junctions.junctions)
app.command()(examples.examples)


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"flexlane {version('flexlane')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show it.")
    ] = False,
) -> None:
    """Take automated vehicles through an intersection without signals, in SUMO.

    Exit status: 0 good, 2 bad input, 3 a run that is not ok.
    """


def main() -> None:
    # Starting a thread per core costs more than our small matrices gain.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(100_000)  # a run makes many objects and few cycles
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # clean up as after Ctrl-C
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # not every locale can show m/s²
    try:
        app()
    except (InputError, SimulatorError) as error:
        print(f"flexlane: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
    finally:
        gc.freeze()  # else Python searches Numba's many objects for cycles as it exits
