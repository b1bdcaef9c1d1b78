"""The binary form of the ONS plant registry, `hidr.dat`: a record for each plant code."""

from pathlib import Path

import numpy as np

from shuc.base.errors import InputError
from shuc.readers.names import tidy
from shuc.readers.table import Cell
from shuc.readers.text import read_bytes

RECORD_BYTES = 792
# Field: its type and offset. A field of five values becomes the columns `field_0` to `field_4`.
_FIELDS = {
    "name": ("S12", 0),
    "downstream": ("<i4", 32),
    "volume_min": ("<f4", 40),
    "volume_max": ("<f4", 44),
    "forebay": ("(5,)<f4", 64),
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
RECORD = np.dtype(
    {
        "names": list(_FIELDS),
        "formats": [kind for kind, _ in _FIELDS.values()],
        "offsets": [offset for _, offset in _FIELDS.values()],
        "itemsize": RECORD_BYTES,
    }
)


def hidr_columns(path: Path) -> tuple[list[int], dict[str, list[Cell]]]:
    """The codes that are in use, and their records' figures by field of the registry's layout."""
    content = read_bytes(path)
    if not content or len(content) % RECORD_BYTES:
        raise InputError(
            f"{path}: its {len(content):,} bytes are not whole records of {RECORD_BYTES}: it is "
            "truncated or of another layout. Use a whole hidr.dat, or its CSV export"
        )
    records = np.frombuffer(content, RECORD)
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
