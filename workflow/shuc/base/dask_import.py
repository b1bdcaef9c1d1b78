"""xarray imports Dask wherever it is installed, which adds about half to a command's start-up."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

_PACKAGES = ("dask", "distributed")


@contextmanager
def dask_hidden() -> Iterator[None]:
    """Only for a process of shuc's own: xarray remembers that it found none."""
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
