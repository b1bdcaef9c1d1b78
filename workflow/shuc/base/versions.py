"""The versions of installed packages."""

from functools import cache
from importlib import metadata


@cache
def package_version(name: str) -> str:
    try:
        return metadata.version(name)
    except metadata.PackageNotFoundError:
        return "not installed"
