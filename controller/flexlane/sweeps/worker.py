"""A process that makes runs one after another: a line of JSON in, a line of JSON out."""

import base64
import contextlib
import faulthandler
import gc
import io
import json
import os
import sys
import time
import zipfile
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from flexlane.errors import InputError
from flexlane.methods import is_plugin
from flexlane.plugins.loading import load_plugins
from flexlane.runner import run
from flexlane.scenario import Scenario
from flexlane.scenario.file import PATH_KEYS, PLUGIN_KEYS
from flexlane.sweeps.imports import Searches, fingerprint, is_installed, own_modules, source_of

_AT_START = frozenset(sys.modules)
_as_first_loaded = cache(fingerprint)


def main() -> None:
    # SUMO and schedulers may print or read; neither must touch the conversation with the parent.
    requests, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "w")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    faulthandler.enable()
    gc.set_threshold(100_000)  # a run makes many objects and few cycles
    print("ready", file=answers, flush=True)
    for number, line in enumerate(requests):
        print(json.dumps(_answer(json.loads(line))), file=answers, flush=True)
        gc.collect()  # the run itself is a cycle, of some 30 MB
        if not number:
            gc.freeze()  # Numba's many objects need not be searched again


def _answer(received: dict[str, Any]) -> dict[str, Any]:
    try:
        with (
            _unpacked(received) as request,
            _fresh_plugin(request) as imported,
        ):
            scenario = Scenario(**request["scenario"])
            if request.get("load_only"):
                for make in filter(None, load_plugins(scenario)[1]):
                    make()
                return {"status": "ok", "reason": ""}
            result = run(scenario)
            # A study draws the junction only where there is just one.
            layout = result._layout if len(result._layout.outlines) == 1 else None
            outcome = {**result.summary, "movements": result._movements, "layout": layout}
        # Another machine's files cannot be looked at again.
        is_local = _has_plugin(request) and "archive" not in received
        return outcome | ({"imported": imported} if is_local else {})
    except InputError as error:
        return {"status": "refused", "reason": str(error)}
    except Exception as error:
        return {"status": "crashed", "reason": f"{type(error).__name__}: {error}"}


def _has_plugin(request: dict[str, Any]) -> bool:
    return any(is_plugin(request["scenario"][key]) for key in PLUGIN_KEYS)


@contextlib.contextmanager
def _unpacked(request: dict[str, Any]) -> Iterator[dict[str, Any]]:
    """A request from another machine brings its files, and its paths are names in that archive."""
    if "archive" not in request:
        yield request
        return
    with TemporaryDirectory() as folder:
        zipfile.ZipFile(io.BytesIO(base64.b64decode(request["archive"]))).extractall(folder)
        fields, plugin_folder = dict(request["scenario"]), request["plugin_folder"]
        for key in (*PATH_KEYS, *(k for k in PLUGIN_KEYS if ".py:" in fields[k])):
            fields[key] = fields[key] and str(Path(folder, fields[key]))
        fields["routes"] = [str(Path(folder, name)) for name in fields["routes"]]
        named = {k: str(Path(folder, fields["parameters"][k])) for k in request["named_files"]}
        yield {
            "scenario": fields | {"parameters": fields["parameters"] | named},
            "plugin_folder": plugin_folder and str(Path(folder, plugin_folder)),
            "plugin_files": [str(Path(folder, name)) for name in request["plugin_files"]],
        }


@contextlib.contextmanager
def _fresh_plugin(request: dict[str, Any]) -> Iterator[dict[str, str]]:
    """Import a scheduler anew for each run, or its module's state would carry over to the next.

    Afterwards, what is yielded has the fingerprints of the modules that the run's key lacks.
    """
    imported, path, began = dict[str, str](), list(sys.path), time.time()
    if not _has_plugin(request):
        yield imported
        return
    sys.path[:0] = filter(None, [request["plugin_folder"]])
    sys.meta_path.insert(0, searches := Searches())
    try:
        yield imported
    finally:
        sys.path[:] = path
        sys.meta_path.remove(searches)
        imported |= {str(file): fingerprint(file) for file in searches.failed()}
        modules, keyed = own_modules(sys.modules.keys() - _AT_START), request["plugin_files"]
        compiled = {name.split(".")[0] for name, file in modules.items() if file.suffix != ".py"}
        for name, file in modules.items():
            if is_installed(file) or name.split(".")[0] in compiled:  # that cannot load twice
                imported[str(source_of(file))] = _as_first_loaded(source_of(file))
                continue
            del sys.modules[name]
            if os.path.normpath(file) not in map(os.path.normpath, keyed):
                edited = not file.is_file() or file.stat().st_mtime > began
                imported[str(file)] = "edited during the run" if edited else fingerprint(file)


if __name__ == "__main__":
    main()
