"""xarray imports Dask wherever it is installed, which adds about half to a command's start-up."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

_PACKAGES = ("dask", "distributed")


@contextmanager
def dask_hidden() -> Iterator[None]:
    """xarray remembers whether it found Dask, so once that is loaded, it is too late to hide."""
    for name in () if "xarray" in sys.modules else _PACKAGES:
        sys.modules.setdefault(name, None)  # type: ignore[arg-type]
    try:
        yield
    finally:
        reveal_dask()


def reveal_dask() -> None:
    for name in _PACKAGES:
        if sys.modules.get(name) is None:
            sys.modules.pop(name, None)
