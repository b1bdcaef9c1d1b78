"""The binary form of the ONS plant registry, `hidr.dat`: a record for each plant code."""

from pathlib import Path

import numpy as np

from shuc.base.errors import InputError
from shuc.tables.names import tidy
from shuc.tables.table import Cell
from shuc.tables.text import read_bytes

RECORD_BYTES = 792
# Field: its type and offset. A field of five values becomes the columns `field_0` to `field_4`.
_FIELDS = {
    "name": ("S12", 0),
    "downstream": ("<i4", 32),
    "diversion": ("<i4", 36),
    "volume_min": ("<f4", 40),
    "volume_max": ("<f4", 44),
    "forebay": ("(5,)<f4", 64),
    "area": ("(5,)<f4", 84),
    "evaporation": ("(12,)<i4", 104),
    "sets": ("<i4", 152),
    "units": ("(5,)<i4", 156),
    "power": ("(5,)<f4", 176),
    "flow": ("(5,)<i4", 516),
    "productivity": ("<f4", 536),
    "loss": ("<f4", 540),
    "tailrace": ("(5,)<f4", 548),
    "mean_tailrace": ("<f4", 692),
    "spill_raises_tailrace": ("<i4", 696),
    "loss_type": ("<i4", 732),
}
# Newer files hold these polynomials in double precision.
_WIDENED = ("forebay", "area")
_MOVED_BYTES = 20
_MOST_SETS = 5


def _record(moved: int) -> np.dtype:
    kinds = {name: kind for name, (kind, _) in _FIELDS.items()}
    kinds |= dict.fromkeys(_WIDENED if moved else (), "(5,)<f8")
    widened = [_FIELDS[name][1] for name in _WIDENED]
    offsets = [at + moved * sum(at > each for each in widened) for _, at in _FIELDS.values()]
    size = RECORD_BYTES + moved * len(widened)
    return np.dtype(
        {"names": [*kinds], "formats": [*kinds.values()], "offsets": offsets, "itemsize": size}
    )


RECORDS = (_record(0), _record(_MOVED_BYTES))


def hidr_records(path: Path | str, content: bytes) -> np.ndarray:
    """Some sizes suit both layouts, so the records must also make sense."""
    for record in RECORDS:
        if content and not len(content) % record.itemsize:
            records = np.frombuffer(content, record)
            named = records[[bool(name.strip(b" \0")) for name in records["name"]]]
            legible = [min(name.rstrip(b" \0")) >= ord(" ") for name in named["name"]]
            sound = (named["sets"] >= 0) & (named["sets"] <= _MOST_SETS) & np.array(legible, bool)
            if sound.sum() > 0.9 * len(named):
                return records
    raise InputError(
        f"{path}: its {len(content):,} bytes are not whole records of "
        f"{' or '.join(str(record.itemsize) for record in RECORDS)}: it is truncated or of "
        "another layout. Use a whole hidr.dat, or its CSV export"
    )


def hidr_columns(path: Path) -> tuple[list[int], dict[str, list[Cell]]]:
    """The codes that are in use, and their records' figures by field of the registry's layout."""
    records = hidr_records(path, read_bytes(path))
    names = [tidy(name.decode("cp1252", "replace").replace("\0", " ")) for name in records["name"]]
    used = [index for index, name in enumerate(names) if name]
    codes = [index + 1 for index in used]
    columns: dict[str, list[Cell]] = {"name": [names[i] for i in used], "code": [*codes]}
    for field in _FIELDS.keys() - {"name"}:
        # By way of text, single precision's 150.47999572… is again the 150.48 that was typed.
        values = records[field][used].astype(str).astype(float)
        if values.ndim == 1:
            columns[field] = values.tolist()
        else:
            columns |= {f"{field}_{k}": column for k, column in enumerate(values.T.tolist())}
    return codes, columns
