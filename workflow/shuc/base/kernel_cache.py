"""A cache of compiled kernels that can cost time, but never a solve.

numba's own raises on a full disk or a damaged file. It also numbers its files through an index,
so two jobs that save at once, on different processors, can each be handed the other's code.
"""

import hashlib
import pickle
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import FunctionCache
from numba.core.serialize import dumps

from shuc.base.files import write_bytes


class KernelCache(FunctionCache):
    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        stem = Path(self.cache_path) / self._impl.filename_base
        self._cache_file = _Entries(stem)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        with suppress(Exception):
            return super().load_overload(sig, target_context)
        return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(Exception):
            super().save_overload(sig, data)


class _Entries:
    """One file for each key, which names a signature and a processor. It starts with a checksum."""

    def __init__(self, stem: Path) -> None:
        self._stem = stem

    def load(self, key: object) -> Any:
        checksum, _, content = self._path(key).read_bytes().partition(b"\n")
        if checksum != _checksum(content):
            return None
        saved_key, data = pickle.loads(content)
        return data if saved_key == key else None

    def save(self, key: object, data: object) -> None:
        content = dumps((key, data))
        write_bytes(_checksum(content) + b"\n" + content, self._path(key))

    def flush(self) -> None:
        for file in self._stem.parent.glob(f"{self._stem.name}.*.nbc"):
            file.unlink(missing_ok=True)

    def _path(self, key: object) -> Path:
        digest = hashlib.sha256(repr((key, numba.__version__)).encode()).hexdigest()
        return Path(f"{self._stem}.{digest[:16]}.nbc")


def _checksum(content: bytes) -> bytes:
    return hashlib.sha256(content).hexdigest().encode()
