import numpy as np
import pytest

from flexlane.control import table_cache
from flexlane.junction import conflicts

ROAD = {"method": "fcfs", "lanes": 1, "vehicles": 2}


@pytest.fixture
def tables(make_world, monkeypatch, tmp_path):
    """Builds a road's tables. Returns them, and whether any had to be computed."""
    monkeypatch.setenv(table_cache.VARIABLE, str(tmp_path))
    calls, compute = [], conflicts.last_contacts
    monkeypatch.setattr(conflicts, "last_contacts", lambda *a: calls.append(1) or compute(*a))

    def build(**changes):
        calls.clear()
        crossings = make_world(**ROAD | changes).zones[0].controller.book.crossings
        every = range(len(crossings._listed))
        found = crossings.headways(every, every).ravel(), *crossings.conflicts.export()
        return np.concatenate([each.ravel() for each in found]), bool(calls)

    return build


def test_a_second_run_reads_the_same_tables(tables):
    (first, computed), (second, again) = tables(), tables(seed=2, volume=500)
    assert computed and not again and np.array_equal(first, second)


@pytest.mark.parametrize(
    "change",
    [
        {"clearance": 0.6},
        {"lane_width": 3.6},
        {"vehicle_length": 4.9},
        {"plant": "bicycle"},
        {"step": 0.2},
        {"lanes": 3, "arm_length": 120, "vehicle_width": 1.7},
    ],
    ids=str,
)
def test_another_road_body_or_margin_has_tables_of_its_own(tables, change, tmp_path):
    tables()
    assert tables(**change)[1] and len(list(tmp_path.iterdir())) == 2


@pytest.mark.parametrize(
    "damage",
    [
        lambda data: b"",
        lambda data: data[: len(data) // 2],
        lambda data: data[:9000] + bytes(k ^ 1 for k in data[9000:9100]) + data[9100:],
        lambda data: data[:60] + b"\xff" * 40 + data[100:],  # the start of the packed stream
    ],
)
def test_a_damaged_file_is_made_again(tables, damage, tmp_path):
    first, _ = tables()
    (file,) = tmp_path.iterdir()
    file.write_bytes(damage(file.read_bytes()))
    second, computed = tables()
    assert computed and np.array_equal(first, second) and not tables()[1]


@pytest.mark.parametrize("folder", ["", "file/below"])
def test_a_run_needs_no_cache(tables, folder, monkeypatch, tmp_path):
    (tmp_path / "file").touch()
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv(table_cache.VARIABLE, folder)
    assert tables()[1] and tables()[1] and len(list(tmp_path.iterdir())) == 1


def test_the_oldest_make_room_and_other_files_stay(tables, monkeypatch, tmp_path):
    tables()
    (old,) = tmp_path.iterdir()
    monkeypatch.setattr(table_cache, "_MOST_BYTES", 1.5 * old.stat().st_size)
    (tmp_path / "mine").write_text("x")
    tables(clearance=0.6)
    assert not old.exists() and len(list(tmp_path.iterdir())) == 2
