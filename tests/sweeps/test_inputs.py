import io
import shutil
import zipfile

import pytest

from flexlane import InputError, Scenario, sweep
from flexlane.sweeps import tasks
from flexlane.sweeps.inputs import archive_name
from flexlane.sweeps.sumo_files import find_inputs
from flexlane.sweeps.tasks import TaskMaker

FILES = {
    "own/a.sumocfg": '<configuration><input><net-file value="../a.net.xml"/>'
    '<route-files value="a.rou.xml, b.rou.xml"/></input>'
    '<tripinfo-output value="trips.xml"/></configuration>',
    "a.net.xml": "<net/>",
    "own/a.rou.xml": '<routes><include href="types.xml"/></routes>',
    "own/b.rou.xml": "<routes/>",
    "own/types.xml": "<routes/>",
    "mine.py": "import numpy\nfrom rules.order import first",
    "rules/order.py": "first = 1",
    "own/trips.xml": "",
    "unrelated.py": "",
}
UNREAD = ("own/trips.xml", "unrelated.py")


@pytest.fixture
def folder(tmp_path):
    for name, text in FILES.items():
        (tmp_path / "study" / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "study" / name).write_text(text)
    return tmp_path / "study"


def task_in(folder, **fields):
    method = f"{folder / 'mine.py'}:Mine"
    return TaskMaker().make(Scenario(sumocfg=folder / "own/a.sumocfg", method=method, **fields))


@pytest.mark.parametrize("name", FILES)
def test_the_key_follows_the_contents_of_every_file_that_is_read(folder, name):
    before = task_in(folder)
    (folder / name).write_text(FILES[name] + "\n")
    assert (task_in(folder).key == before.key) == (name in UNREAD)
    if name not in UNREAD:
        with pytest.raises(InputError, match="changed during the sweep"):
            before.inputs.check_unchanged()


def test_the_key_follows_settings_and_release_but_not_the_folder(folder, monkeypatch):
    key = task_in(folder).key
    assert task_in(shutil.copytree(folder, folder.with_name("moved"))).key == key
    assert task_in(folder, clearance=0.6).key != key
    monkeypatch.setattr(tasks, "release", lambda: "another")
    assert task_in(folder).key != key


def test_an_archive_is_complete_without_the_original_files(folder, tmp_path):
    config = folder / "own/a.sumocfg"
    config.write_text(config.read_text().replace("../a.net.xml", str(folder / "a.net.xml")))
    archive = task_in(folder).inputs.archive()
    shutil.rmtree(folder)
    zipfile.ZipFile(io.BytesIO(archive)).extractall(tmp_path / "far")
    found = find_inputs(tmp_path / "far" / archive_name(config))
    assert [file.read_text() for file in found[1:]] == list(FILES.values())[1:5]
    assert (tmp_path / "far" / archive_name(folder / "rules/order.py")).is_file()


def test_a_resumed_sweep_notices_a_change_in_a_module_from_another_folder(tmp_path):
    for name in ("study", "library"):
        (tmp_path / name).mkdir()
    (tmp_path / "study" / "mine.py").write_text(
        f"import importlib, sys\nsys.path.append({str(tmp_path / 'library')!r})\n"
        "from flexlane import Slot\n"
        "class Mine:\n"
        "    def schedule(self, traffic):\n"
        "        wait = importlib.import_module('rule').WAIT\n"
        "        return {v.id: Slot(v.lane, traffic.earliest(v, v.lane) + wait)"
        " for v in traffic.waiting}\n"
    )
    scenario = Scenario(method=f"{tmp_path}/study/mine.py:Mine", vehicles=1, arm_length=150)

    def delays_and_reused():
        reused = []
        result = sweep(
            scenario, seeds=2, jobs=1, out=tmp_path / "out", progress=lambda n, _: reused.append(n)
        )
        return result.runs.delay_mean_s.to_numpy(), not reused

    for broken in (None, "WAIT = = 1"):  # an import that fails counts too
        if broken:
            (tmp_path / "library" / "rule.py").write_text(broken)
        assert not delays_and_reused()[1]
    (tmp_path / "library" / "rule.py").write_text("WAIT = 1")
    first, _ = delays_and_reused()
    assert delays_and_reused()[1]
    (tmp_path / "library" / "rule.py").write_text("WAIT = 4.0")
    assert delays_and_reused()[0] - first == pytest.approx([3, 3], abs=0.3)
