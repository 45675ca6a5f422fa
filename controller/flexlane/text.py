"""The one place that turns a user's file into text."""

from pathlib import Path

from flexlane.errors import InputError

_ENCODINGS = [
    *("ascii", "utf-8", "utf-8-sig"),
    *(f"utf-{bits}{order}" for bits in (16, 32) for order in ("", "-le", "-be")),
    "cp1252",  # other code pages agree with it on ASCII: a name may be spoilt, but no number
]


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
    from chardet import detect

    data = data.removesuffix(b"\x1a")  # old DOS programs end files with Ctrl-Z
    found = detect(data, include_encodings=_ENCODINGS, max_bytes=2**31)
    if not (encoding := found["encoding"]):
        raise InputError(f"The {name} is not a text file. Save it as plain text in UTF-8.")
    try:
        text = data.decode(encoding, "strict" if encoding.lower().startswith("utf") else "replace")
    except UnicodeDecodeError as error:
        raise InputError(
            f"The {name} starts as {error.encoding} but breaks at byte {error.start}. "
            "Save it again as UTF-8."
        ) from None
    text = text.lstrip("\ufeff").rstrip("\x00")
    return text.replace("\r\n", "\n").replace("\r", "\n")
