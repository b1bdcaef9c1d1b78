"""Older xarray imports Dask wherever it is installed, which adds half to a command's start-up."""

import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from shuc.base.versions import package_version

_PACKAGES = ("dask", "distributed")
_LAST_EAGER_XARRAY = [2026, 9]
"""Later ones take any entry in `sys.modules` for Dask itself, and fail on a hidden one."""


@contextmanager
def dask_hidden() -> Iterator[None]:
    """xarray remembers whether it found Dask, so once that is loaded, it is too late to hide."""
    version = [int(part) for part in re.findall(r"\d+", package_version("xarray"))[:2]]
    if "xarray" not in sys.modules and version <= _LAST_EAGER_XARRAY:
        for name in _PACKAGES:
            sys.modules.setdefault(name, None)  # type: ignore[arg-type]
    try:
        yield
    finally:
        reveal_dask()


def reveal_dask() -> None:
    for name in _PACKAGES:
        if sys.modules.get(name) is None:
            sys.modules.pop(name, None)
