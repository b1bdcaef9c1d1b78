"""Values as they are written in YAML files that another program has read.

Snakemake and Dask read YAML 1.1, in which `off` and `NO` are false, `12:00:00` is 43200, `010` is
8 and `1.10` is 1.1. Here those stay text, and whatever takes one reads it as the type it needs.
"""

import logging
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import Any

import yaml

log = logging.getLogger(__name__)


def as_written(loaded: Any, files: Iterable[Path]) -> Any:
    """Later `files` override earlier ones. A value that is not theirs stays as it is."""
    read: Any = {}
    written: Any = {}
    for file in files:
        # What is absent or not plain YAML has given no value that could be misread.
        with suppress(OSError, ValueError, yaml.YAMLError), file.open("rb") as stream:
            its_written = yaml.load(stream, _Loader)
            read = _merged(read, yaml.safe_load(file.read_bytes()) or {})
            written = _merged(written, its_written or {})
    return _restored(loaded, read, written)


def as_number(value: Any) -> Any:
    """The number that a text such as `010` or `1e-3` spells, and anything else as it is."""
    if isinstance(value, str):
        for kind in int, float:
            with suppress(ValueError):
                return kind(value)
    return value


class _Loader(yaml.SafeLoader):
    def construct_object(self, node: yaml.Node, deep: bool = False) -> Any:
        value = super().construct_object(node, deep)
        is_misread = isinstance(node, yaml.ScalarNode) and not _is_faithful(value, node.value)
        return node.value if is_misread else value

    def compose_mapping_node(self, anchor: Any) -> yaml.MappingNode:
        node = super().compose_mapping_node(anchor)
        seen = set()
        for key, _ in node.value:
            if key.value != "<<" and str(key.value) in seen:
                place = f"{key.start_mark.name}, line {key.start_mark.line + 1}"
                log.warning("warning: %s: %s is given again, so only this counts", place, key.value)
            seen.add(str(key.value))
        return node


def _is_faithful(value: Any, text: str) -> bool:
    if value is None or isinstance(value, str | datetime):
        return True
    if re.fullmatch(r"[+-]?(\.inf|\.nan|0x.*)", text.lower()):
        return True
    return isinstance(value, int | float) and str(value).lower() == text.lower()


def _merged(earlier: Any, later: Any) -> Any:
    if not (isinstance(earlier, dict) and isinstance(later, dict)):
        return later
    return earlier | {key: _merged(earlier.get(key), value) for key, value in later.items()}


def _restored(loaded: Any, read: Any, written: Any) -> Any:
    if loaded == read:
        return written
    if not all(isinstance(each, Mapping) for each in (loaded, read, written)):
        return loaded
    # Two keys that YAML takes for one, such as NO and off, leave no way to pair them.
    keys = dict(zip(read, written, strict=True)) if len(read) == len(written) else {}
    restored = {}
    for key, value in loaded.items():
        own = keys.get(key, key)
        is_theirs = key in read and own in written
        restored[own] = _restored(value, read[key], written[own]) if is_theirs else value
    return restored
