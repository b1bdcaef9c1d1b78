"""Compilation of the numerical kernels.

A kernel is made with numba's public options and cache. Two of its private parts are then wrapped,
for speed and for a sturdier cache. Where one is missing or fails, the public way stands.
"""

import hashlib
import re
import sys
import warnings
from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

from shuc.base.kernel_cache import KernelCache

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile on first use, without the GIL. A read-only install caches in the user's folder."""
    return _compiled(function, makes_arrays=True)


def inner_kernel(function: Function) -> Function:
    """A kernel that makes no array, so it can skip the counting of references, which is slow."""
    return _compiled(function, makes_arrays=False)


def vector_kernel(function: Function) -> Function:
    """An inner kernel whose sums may be taken in any order, so that they vectorise."""
    return _compiled(function, makes_arrays=False, fastmath={"reassoc", "contract"})


def _compiled(function: Function, makes_arrays: bool, **options: Any) -> Function:
    # Either cache names its files after this, so an edit to a callee outdates both.
    function.__qualname__ += f"_{_source_digest(function.__module__)}"
    jit: Callable[..., Any] = partial(
        numba.njit, function, nogil=True, error_model="numpy", **options
    )
    try:
        compiled = jit(cache=True)
    except (RuntimeError, OSError):  # No folder at all can be written.
        compiled = jit()
    else:
        with suppress(Exception):
            compiled._cache = KernelCache(function, compiled._cache)
    with suppress(Exception):
        compiled._compiler = _Compiler(jit, makes_arrays, compiled._compiler)
    return cast(Function, compiled)


class _Compiler:
    """numba's compiler of one function. It uses the private option until that has once failed."""

    has_failed = False

    def __init__(self, jit: Callable[..., Any], makes_arrays: bool, public: Any) -> None:
        self._jit = jit
        self._private_options = {} if makes_arrays else {"_nrt": False}
        self._public = public

    def __getattr__(self, name: str) -> Any:
        return getattr(self._public, name)

    def compile(self, *arguments: Any, **keywords: Any) -> Any:
        """Every caller tries again too, as numba remembers a failure until the outermost ends."""
        if _Compiler.has_failed:
            return self._jit()._compiler.compile(*arguments, **keywords)
        with suppress(Exception):
            return self._jit(**self._private_options)._compiler.compile(*arguments, **keywords)
        _Compiler.has_failed = True
        compiled = self.compile(*arguments, **keywords)
        message = f"with numba {numba.__version__}, kernels count references, and are slower"
        warnings.warn(message, RuntimeWarning, stacklevel=1)
        return compiled


@cache
def _source_digest(module: str) -> str:
    """Part of each name in the cache. It covers the files of the kernels that this one calls."""
    source = Path(str(sys.modules[module].__file__)).read_text(encoding="utf-8")
    callees = re.findall(r"^from (shuc\S+_kernel) import", source, re.MULTILINE)
    parts = source, Path(__file__).read_text(encoding="utf-8"), *map(_source_digest, callees)
    return hashlib.sha256("".join(parts).encode()).hexdigest()[:12]
