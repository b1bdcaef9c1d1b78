"""A checksum after a file's last byte, which tells a file that is just as shuc wrote it.

HDF5 reads nothing past its own end, and cuts the seal off when it opens a file to edit it. So a
seal that does not match means damage, even in the figures, of which HDF5 keeps no checksum.
"""

import os
import zlib
from enum import Enum, auto
from pathlib import Path
from typing import BinaryIO

_MARK = b"shuc"
_CHECKSUM_BYTES = 4
_SEAL_BYTES = len(_MARK) + _CHECKSUM_BYTES
_BLOCK_BYTES = 2**20


class Seal(Enum):
    ABSENT = auto()
    WHOLE = auto()
    BROKEN = auto()


def add_seal(path: Path) -> None:
    with path.open("r+b") as file:
        file.write(_seal_for(file, file.seek(0, os.SEEK_END)))


def seal_of(path: Path) -> Seal:
    with path.open("rb") as file:
        length = file.seek(max(file.seek(0, os.SEEK_END) - _SEAL_BYTES, 0))
        found = file.read()
        if not found.startswith(_MARK):
            return Seal.ABSENT
        return Seal.WHOLE if found == _seal_for(file, length) else Seal.BROKEN


def _seal_for(file: BinaryIO, length: int) -> bytes:
    """That of the first `length` bytes, after which it leaves the file's position."""
    checksum = 0
    file.seek(0)
    for start in range(0, length, _BLOCK_BYTES):
        checksum = zlib.crc32(file.read(min(_BLOCK_BYTES, length - start)), checksum)
    return _MARK + checksum.to_bytes(_CHECKSUM_BYTES)
