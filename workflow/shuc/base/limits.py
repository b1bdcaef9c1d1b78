"""Sizes past which input is refused, before memory is spent on it."""

from pathlib import Path

from shuc.base.errors import InputError, os_errors_named

MIB = 2**20
MAX_FILE_BYTES = 32 * MIB
MAX_SETTINGS_BYTES = MIB // 16
MAX_UNPACKED_WORKBOOK_BYTES = 64 * MIB
MAX_UNPACKED_JSON_BYTES = 128 * MIB
MAX_DECK_BYTES = 1024 * MIB
MAX_NETCDF_BYTES = 2048 * MIB
MAX_TABLE_CELLS = 5_000_000
MAX_NODE_ITEMS = 10_000_000
MAX_BUSES = 30_000
MAX_HOURS = 8_784
MAX_PERIOD_MINUTES = 1_440
MAX_COST_CUTS = 200
MAX_GROUP_UNITS = 200
MAX_NAME_LENGTH = 200
MAX_WHOLE_NUMBER = 1_000_000
# Solvers read far larger figures as infinite.
MAX_MAGNITUDE = 1e12


def check_bytes(source: Path | str, what: str, size: int, limit: int) -> None:
    if size > limit:
        raise InputError(
            f"{source}: {what} is {size:,} bytes, over the limit of {limit:,}: "
            "keep only the data that the case needs"
        )


def check_file(path: Path, limit: int) -> None:
    """Refuse what is missing or too large, and devices and pipes, which may never end."""
    with os_errors_named(path):
        if not path.is_file():
            raise InputError(f"{path}: {'not a file' if path.exists() else 'no such file'}")
        check_bytes(path, "the file", path.stat().st_size, limit)


def check_node_items(source: Path | str, nodes: int, items: int) -> None:
    if nodes * items > MAX_NODE_ITEMS:
        raise InputError(
            f"{source}: {nodes:,} nodes × {items:,} items is over the limit of "
            f"{MAX_NODE_ITEMS:,}: use fewer realizations or hours"
        )
