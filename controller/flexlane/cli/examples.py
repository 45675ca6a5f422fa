"""flexlane examples"""

import shlex
import shutil
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated

from typer import Argument

from flexlane.errors import InputError
from flexlane.words import plural

_PACKAGE = Path(__file__).parents[1]
_SHIPPED = _PACKAGE / "examples", _PACKAGE.parents[1] / "scenarios"  # as built, and in a checkout


def examples(
    folder: Annotated[Path, Argument(metavar="DIR", help="Made if it is not there.")],
) -> None:
    """Write the example scenarios and a small town for SUMO. No file is overwritten."""
    from flexlane.sumo.generated.town import write_town

    with TemporaryDirectory() as name:
        write_town(Path(name))
        files = {folder / each.name: each for each in Path(name).iterdir()}
        shipped = next(each for each in _SHIPPED if each.is_dir())
        files |= {folder / "scenarios" / k.name: k for k in shipped.iterdir() if k.is_file()}
        try:
            new = [target for target in files if not target.exists()]
            (folder / "scenarios").mkdir(parents=True, exist_ok=True)
            for target in new:
                shutil.copyfile(files[target], target)
        except OSError as error:
            raise InputError(f"cannot write the examples to {folder}: {error.strerror}") from None
    kept = f", and kept your {len(files) - len(new)} as they were" * (len(new) < len(files))
    print(f"Wrote {plural(len(new), 'file')}{kept}. To try them:\n  cd {shlex.quote(str(folder))}")
    print("  flexlane run --scenario scenarios/tee.toml")
    print("  flexlane run --sumocfg town.sumocfg --method continuous")
