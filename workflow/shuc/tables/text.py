"""The one place where a file's bytes become text, and a table's text becomes bytes."""

import codecs
import re
from pathlib import Path

from shuc.base.errors import InputError, os_errors_named
from shuc.base.limits import MAX_FILE_BYTES, check_file

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_DOS_END_OF_FILE = "\x1a"


def read_bytes(path: Path, limit: int = MAX_FILE_BYTES) -> bytes:
    check_file(path, limit)
    with os_errors_named(path):
        return path.read_bytes()


def read_text(path: Path, limit: int = MAX_FILE_BYTES) -> str:
    """A file's text, with every kind of line end as a line feed."""
    return decoded_text(path, read_bytes(path, limit))


def decoded_text(path: Path, content: bytes) -> str:
    for encoding in _encodings(content):
        try:
            text = content.decode(encoding).rstrip("\0" + _DOS_END_OF_FILE)
        except UnicodeDecodeError as error:
            if encoding.startswith("utf-8") and _is_mostly_utf8(content):
                line = content.count(b"\n", 0, error.start) + 1
                raise InputError(
                    f"{path}, line {line}: UTF-8 text with a byte of another encoding: "
                    "retype this line's accents and symbols"
                ) from error
            continue
        if "\0" not in text:
            return re.sub(r"\r\r?\n|\r", "\n", text).replace("\ufeff", "")
    raise InputError(f"{path}: not text in UTF-8, UTF-16 or Windows-1252: save it as UTF-8")


def csv_bytes(text: str) -> bytes:
    """Excel needs the byte-order mark to show accents, and other programs trip on it."""
    return text.encode("ascii" if text.isascii() else "utf-8-sig")


def _is_mostly_utf8(content: bytes) -> bool:
    """Read as Windows-1252, such a file would have all of its accents garbled."""
    text = content.decode(errors="replace")
    beyond_ascii = len(text) - len(text.encode("ascii", "ignore"))
    return beyond_ascii >= 2 * text.count("\ufffd")


def _encodings(content: bytes) -> list[str]:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return [encoding]
    # Without its mark, UTF-16 shows as a zero byte beside every digit and plain letter.
    for high_bytes, encoding in ((content[1:400:2], "utf-16-le"), (content[:400:2], "utf-16-be")):
        if high_bytes.count(0) > len(high_bytes) / 2:
            return [encoding]
    return ["utf-8", "cp1252"]
