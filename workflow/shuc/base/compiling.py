"""Compilation of the numerical kernels."""

import hashlib
import re
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

from shuc.base.kernel_cache import KernelCache

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile on first use, without the GIL. A read-only install caches in the user's folder."""
    return _compiled(function)


def inner_kernel(function: Function) -> Function:
    """A kernel that makes no array, so it can skip the counting of references, which is slow."""
    return _compiled(function, _nrt=False)


def vector_kernel(function: Function) -> Function:
    """An inner kernel whose sums may be taken in any order, so that they vectorise."""
    return _compiled(function, _nrt=False, fastmath={"reassoc", "contract"})


def _compiled(function: Function, **options: Any) -> Function:
    options |= {"nogil": True, "error_model": "numpy"}
    function.__qualname__ += f"_{_source_digest(function.__module__)}"
    compiled: Any = numba.njit(**options)(function)
    with suppress(RuntimeError, OSError):  # No folder at all can be written.
        compiled._cache = KernelCache(function)
    return cast(Function, compiled)


@cache
def _source_digest(module: str) -> str:
    """Part of each name in the cache. It covers the files of the kernels that this one calls."""
    source = Path(str(sys.modules[module].__file__)).read_text(encoding="utf-8")
    callees = re.findall(r"^from (shuc\S+_kernel) import", source, re.MULTILINE)
    parts = source, Path(__file__).read_text(encoding="utf-8"), *map(_source_digest, callees)
    return hashlib.sha256("".join(parts).encode()).hexdigest()[:12]
