"""The cache of compiled loops, as separate processes meet it."""

import subprocess
import sys

import pytest

LOOP = """
from flexlane.compiled import compiled
from constants import FACTOR

@compiled
def scaled(number):
    return FACTOR * number

print(scaled(2), len(scaled.stats.cache_hits))
"""


@pytest.fixture
def call(tmp_path):
    """Returns the loop's result, and whether it came from the cache."""
    (tmp_path / "loop.py").write_text(LOOP)
    (tmp_path / "constants.py").write_text("FACTOR = 3")

    def call():
        command = [sys.executable, "-B", "-c", "import loop"]
        result, hits = subprocess.check_output(command, cwd=tmp_path).split()
        return int(result), bool(int(hits))

    assert call() == (6, False)
    return call


def test_it_is_used_until_an_import_changes(call, tmp_path):
    assert call() == (6, True)
    (tmp_path / "constants.py").write_text("FACTOR = 4")
    assert call() == (8, False)


def flipped(data):
    middle = len(data) // 2
    return data[:middle] + bytes([data[middle] ^ 1]) + data[middle + 1 :]


@pytest.mark.parametrize(("kind", "damage"), [("nbi", lambda data: b""), ("nbc", flipped)])
def test_a_damaged_one_is_made_again(call, kind, damage, tmp_path):
    (file,) = tmp_path.rglob(f"*.{kind}")
    file.write_bytes(damage(file.read_bytes()))
    assert [call(), call()] == [(6, False), (6, True)]
