"""The added kinds of asset that a dataset holds."""

from collections.abc import Mapping
from typing import Any

import xarray as xr

from shuc.assets.case import ADDED_KINDS
from shuc.assets.kind import Kind
from shuc.assets.kinds import named_kinds
from shuc.assets.system import System

ADDED_KINDS_VERSION = 4
"""The earliest format of a file that has any, which an earlier release would read without them."""


def kind_attributes(system: System) -> dict[str, Any]:
    names = " ".join(kind.name for kind in system.added_kinds)
    version = max(system.format(), ADDED_KINDS_VERSION)
    return {ADDED_KINDS: names, "format_version": version} if names else {}


def kinds_stated(source: object, attributes: Mapping[Any, Any]) -> tuple[Kind, ...]:
    return named_kinds(source, str(attributes.get(ADDED_KINDS, "")))


def kinds_in(dataset: xr.Dataset) -> tuple[Kind, ...]:
    return kinds_stated(dataset.encoding.get("source", "the dataset"), dataset.attrs)
