"""A cache of compiled kernels that can cost time, but never a solve.

numba's own raises on a full disk or a damaged file. It also numbers its files through an index,
so two jobs that save at once, on different processors, can each be handed the other's code.
"""

import copy
import hashlib
import pickle
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba

from shuc.base.errors import InputError
from shuc.base.files import write_bytes


class KernelCache:
    """numba's public cache with files of our own. Where those do not work, it uses numba's."""

    def __init__(self, function: Callable[..., Any], public: Any) -> None:
        name = f"{Path(function.__code__.co_filename).stem}.{function.__qualname__}"
        self._public = public
        self._preferred = copy.copy(public)
        self._preferred._cache_file = _Entries(Path(public.cache_path) / name)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._preferred, name)

    def load_overload(self, *arguments: Any, **keywords: Any) -> Any:
        try:
            found = self._preferred.load_overload(*arguments, **keywords)
        except Exception:
            self._preferred = self._public
            found = None
        if found is None:
            # An earlier job may have been unable to save in our files.
            with suppress(Exception):
                return self._public.load_overload(*arguments, **keywords)
        return found

    def save_overload(self, *arguments: Any, **keywords: Any) -> None:
        try:
            self._preferred.save_overload(*arguments, **keywords)
        except (OSError, InputError):
            pass  # The disk is at fault, and would fail numba's files too.
        except Exception:
            with suppress(Exception):
                self._public.save_overload(*arguments, **keywords)


class _Entries:
    """One file for each key, which names a signature and a processor. It starts with a checksum."""

    def __init__(self, stem: Path) -> None:
        self._stem = stem

    def load(self, key: object) -> Any:
        try:
            checksum, _, content = self._path(key).read_bytes().partition(b"\n")
        except OSError:
            return None
        if checksum != _checksum(content):
            return None
        saved_key, data = pickle.loads(content)
        return data if saved_key == key else None

    def save(self, key: object, data: object) -> None:
        from numba.core.serialize import dumps  # Private, so it may fail only here.

        content = dumps((key, data))
        write_bytes(_checksum(content) + b"\n" + content, self._path(key))

    def flush(self) -> None:
        for file in self._stem.parent.glob(f"{self._stem.name}.*.nbc"):
            file.unlink(missing_ok=True)

    def _path(self, key: object) -> Path:
        digest = hashlib.sha256(repr((key, numba.__version__, sys.version)).encode()).hexdigest()
        return Path(f"{self._stem}.{digest[:16]}.nbc")


def _checksum(content: bytes) -> bytes:
    return hashlib.sha256(content).hexdigest().encode()
