"""The one place that turns a user's file into text."""

import codecs
from pathlib import Path

from flexlane.errors import InputError

# The UTF-32 marks come first because the little-endian one starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
_SAMPLE_BYTES = 4096


def read_text(path: Path, *, limit_bytes: int, what: str) -> str:
    """Read a text file in any usual encoding, with every line ending turned into "\\n".

    `what` names the file in messages, as in "scenario file".
    """
    return decode(read_bytes(path, limit_bytes=limit_bytes, what=what), name=f"{what} {path}")


def read_bytes(path: Path, *, limit_bytes: int, what: str) -> bytes:
    """Read a file of at most `limit_bytes`, or say why that cannot be done."""
    try:
        if path.is_dir():
            raise InputError(f"The {what} {path} is a folder. Name a file in it.")
        with path.open("rb") as file:
            data = file.read(limit_bytes + 1)  # A pipe has no size to ask for.
    except FileNotFoundError:
        raise InputError(f"The {what} {path} does not exist. Check the path.") from None
    except OSError as error:
        raise InputError(f"The {what} {path} cannot be read: {error.strerror}.") from None
    if len(data) > limit_bytes:
        limit = f"{limit_bytes / 1e6:.3g} MB" if limit_bytes >= 1e6 else f"{limit_bytes:,} bytes"
        raise InputError(f"The {what} {path} is larger than the limit of {limit}.")
    return data


def decode(data: bytes, *, name: str) -> str:
    """Decode by byte-order mark, else by the pattern of zero bytes, else as UTF-8 or Windows."""
    marked = next((encoding for mark, encoding in _MARKS if data.startswith(mark)), None)
    encoding = marked or _wide_encoding(data[:_SAMPLE_BYTES])
    try:
        text = data.decode(encoding) if encoding else _decode_narrow(data)
    except UnicodeDecodeError as error:
        raise InputError(
            f"The {name} starts as {error.encoding} but breaks at byte {error.start}. "
            "Save it again as UTF-8."
        ) from None
    text = text.lstrip("\ufeff").rstrip("\x00\x1a")  # Old DOS programs end files with Ctrl-Z.
    if "\x00" in text:
        raise InputError(f"The {name} is not a text file. Save it as plain text in UTF-8.")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _wide_encoding(sample: bytes) -> str | None:
    """Mostly ASCII text in UTF-16 or UTF-32 has its zero bytes at fixed places."""
    zeros = tuple(2 * sample[place::4].count(0) > len(sample[place::4]) for place in range(4))
    return {
        (False, True, True, True): "utf-32-le",
        (True, True, True, False): "utf-32-be",
        (False, True, False, True): "utf-16-le",
        (True, False, True, False): "utf-16-be",
    }.get((zeros[0], zeros[1], zeros[2], zeros[3]))


def _decode_narrow(data: bytes) -> str:
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        # Line by line, because files pasted together from two programs mix encodings.
        if len(lines := data.splitlines(keepends=True)) > 1:
            return "".join(map(_decode_narrow, lines))
        # Legacy code pages agree on ASCII, so a wrong guess can spoil a name but no number.
        return data.decode("cp1252", errors="replace")
