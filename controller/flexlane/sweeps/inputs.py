"""The user's files behind a run: noticing that they changed, and sending them elsewhere."""

import hashlib
import io
import os
import zipfile
from dataclasses import dataclass
from pathlib import Path

from flexlane.errors import InputError
from flexlane.methods import is_plugin
from flexlane.scenario import Scenario
from flexlane.scenario.file import PLUGIN_KEYS
from flexlane.sweeps import sumo_files
from flexlane.sweeps.plugin_files import PluginFiles, find_plugin
from flexlane.text import read_bytes


@dataclass(frozen=True)
class Inputs:
    counts: Path | None
    sumocfg: Path | None
    net: Path | None
    routes: list[Path]
    scripts: dict[str, Path]  # by key: the file of a class that is given as file.py:Class
    named: dict[str, Path]  # by parameter: the file that it names, such as a trained model
    plugin: PluginFiles
    digests: dict[Path, str]
    stamps: dict[Path, tuple[int, int] | None]

    def check_unchanged(self) -> None:
        """A result from an edited file must not be stored under the digest of the old one."""
        for file, stamp in self.stamps.items():
            if _stamp(file) != stamp and _digest(file) != self.digests[file]:
                raise InputError(f"{file} changed during the sweep; start the sweep again")

    def archive(self) -> bytes:
        """A zip file, in which each file is at its `archive_name`."""
        buffer = io.BytesIO()
        with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
            for file in self.digests:
                if self.plugin.folder or file not in self.plugin.files:
                    data = sumo_files.portable(file) if file == self.sumocfg else _read(file)
                    archive.writestr(archive_name(file), data)
        return buffer.getvalue()


def archive_name(path: Path) -> str:
    """The whole path is kept, so that files still find each other by relative names."""
    return path.relative_to(path.anchor).as_posix()


def find_inputs(scenario: Scenario) -> Inputs:
    counts, sumocfg = _absolute(scenario.counts), _absolute(scenario.sumocfg)
    scripts, plugin = dict[str, Path](), PluginFiles((), None)
    for key in (each for each in PLUGIN_KEYS if is_plugin(getattr(scenario, each))):
        source, name = getattr(scenario, key).rsplit(":", 1)
        if script := source.endswith(".py") and _absolute(Path(source)):
            scripts[key] = script
        found = find_plugin(f"{script or source}:{name}")
        plugin = PluginFiles((*plugin.files, *found.files), plugin.folder or found.folder)
    texts = ((k, v) for k, v in scenario.parameters.items() if plugin.files and isinstance(v, str))
    named = {k: path for k, v in texts if os.path.isfile(v) and (path := _absolute(Path(v)))}  # noqa: PTH113
    files = [*filter(None, [counts]), *(sumo_files.find_inputs(sumocfg) if sumocfg else ())]
    net, routes = _absolute(scenario.net), list(filter(None, map(_absolute, scenario.routes)))
    files += sumo_files.with_includes([net, *routes]) if net else ()
    stamps = {file: _stamp(file) for file in (*files, *named.values(), *plugin.files)}
    return Inputs(
        counts=counts,
        sumocfg=sumocfg,
        net=net,
        routes=routes,
        scripts=scripts,
        named=named,
        plugin=plugin,
        digests={file: _digest(file) for file in stamps},
        stamps=stamps,
    )


def _absolute(path: Path | None) -> Path | None:
    return Path(os.path.normpath(path.absolute())) if path else None


def _read(file: Path) -> bytes:
    return read_bytes(file, limit_bytes=sumo_files.MAX_FILE_BYTES, what="input file")


def _digest(file: Path) -> str:
    return hashlib.sha256(_read(file)).hexdigest()


def _stamp(file: Path) -> tuple[int, int] | None:
    try:
        status = file.stat()
    except OSError:
        return None
    return status.st_mtime_ns, status.st_size
