from pathlib import Path

import pytest

from flexlane.errors import InputError
from flexlane.text import read_text

TEXT = "name = 'Rue Léon – €'\nvolume = 3000\n"


def read(folder: Path, data: bytes, limit: int = 1000) -> str:
    (folder / "file").write_bytes(data)
    return read_text(folder / "file", limit_bytes=limit, what="scenario file")


@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
def test_unicode_with_or_without_a_mark(tmp_path: Path, encoding: str, mark: str) -> None:
    assert read(tmp_path, (mark + TEXT).encode(encoding)) == TEXT


def test_windows_code_page(tmp_path: Path) -> None:
    assert read(tmp_path, TEXT.encode("cp1252")) == TEXT


@pytest.mark.parametrize("text", ["Ø 12 €\n", "# é\n# é", "x"])
@pytest.mark.parametrize("encoding", ["utf-8", "cp1252", "utf-16"])
def test_a_few_letters_are_enough(tmp_path: Path, text: str, encoding: str) -> None:
    assert read(tmp_path, text.encode(encoding)) == text


def test_line_endings_are_normalised(tmp_path: Path) -> None:
    assert read(tmp_path, b"a\r\nb\rc\n\x1a") == "a\nb\nc\n"


def test_empty_file(tmp_path: Path) -> None:
    assert read(tmp_path, b"") == ""


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"x" * 1001, "limit of 1,000 bytes"),
        (b"\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR", "not a text file"),
        (TEXT.encode("utf-16")[:-1], "Save it again as UTF-8"),
    ],
)
def test_bad_content_is_refused(tmp_path: Path, data: bytes, message: str) -> None:
    with pytest.raises(InputError, match=message):
        read(tmp_path, data)


@pytest.mark.parametrize(("name", "message"), [("absent", "does not exist"), ("", "is a folder")])
def test_bad_path_is_refused(tmp_path: Path, name: str, message: str) -> None:
    with pytest.raises(InputError, match=f"scenario file .* {message}"):
        read_text(tmp_path / name, limit_bytes=10, what="scenario file")
