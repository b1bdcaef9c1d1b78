"""A made-up DESSEM deck: two subsystems, three hydro plants and three thermal ones, for two days.

`python tests/small_deck.py` writes it as raw_data/two-areas.zip.
"""

import struct
import zipfile

import numpy as np

from checkout import ROOT
from shuc.assets.hydro.reading.hidr import RECORDS

ZIP = ROOT / "raw_data/two-areas.zip"
# By period: day, hour, half, hours long. It starts on 31 January 2026.
PERIODS = [(31, hour, 0, 2) for hour in range(0, 18, 2)]
PERIODS += [(31, 18, 0, 0.5), (31, 18, 1, 1.5), (31, 20, 0, 4), (1, 0, 0, 8), (1, 8, 0, 16)]
CUTS = [(900_000.0, -60.0, -25.0, -25.0, -7.0), (880_000.0, -30.0, -12.0, -12.0, -7.0)]
"""In thousands: the constant, and the slopes of plants 1, 2, 3 and of one that the deck lacks."""


def line(*cells):
    """Pairs of a first column and a text."""
    text = ""
    for first, cell in zip(cells[::2], cells[1::2], strict=True):
        text = text.ljust(first - 1) + str(cell)
    return text


def _general():
    rows = [line(1, "TM", 5, f"{d:2}", 10, f"{h:2}", 15, m, 20, n, 30, 0) for d, h, m, n in PERIODS]
    rows += ["SIST    1 SE  0 SOUTHEAST", "SIST    3 NE  0 NORTHEAST"]
    rows += ["REE    1  1 RIVER", "REE    3  3 COAST"]
    for number, region, share in ((1, 1, 50), (2, 1, 100), (3, 3, 40)):
        rows.append(line(1, "UH", 7, number, 26, region, 30, share, 40, int(number == 1)))
    loads = {"31  0 0": (500, 300), "31  8 0": (700, 380), "31 18 0": (840, 450)}
    loads |= {"31 20 0": (750, 400), " 1  0 0": (520, 300), " 1  8 0": (720, 390)}
    for when, both in loads.items():
        rows += [
            line(1, "DP", 6, n, 9, when, 17, "F", 25, mw)
            for n, mw in zip((1, 3), both, strict=True)
        ]
    rows += [line(1, "CD", 5, n, 8, 1, 10, "I", 18, "F", 26, 8000, 36, 100) for n in (1, 3)]
    return [
        "& A made-up deck.",
        *rows,
        line(1, "TVIAG", 9, 1, 13, 2, 15, "H", 21, 6),
        line(1, "IA", 5, "SE", 10, "NE", 14, "I", 22, "F", 30, 99999, 40, 99999),
        line(1, "AC", 7, 2, 10, "VOLMAX", 20, 24),
        line(1, "AC", 7, 2, 10, "VSVERT", 20, 21),
        line(1, "DA", 7, 1, 9, "I", 17, "F", 25, 2.5),
        line(1, "VE", 7, 3, 9, " 1  8 0", 17, "F", 25, 45),
        line(1, "MH", 7, 1, 11, 1, 13, "02", 15, "31  8 0", 23, "31 13 0", 31, 0),
        line(1, "USIE", 8, 1, 11, 1, 15, "LIFT", 32, 1, 37, 2, 40, 0, 50, 20, 60, 1.1),
        line(1, "UT", 6, 10, 26, 2, 28, "I", 36, "F", 48, 60, 58, 150),
        line(1, "MT", 6, 30, 11, 1, 14, " 1  0 0", 22, "F", 30, 0),
        line(1, "CI", 6, 7, 8, "BORDER", 23, 1, 26, "I", 34, "F", 44, 0, 54, 50, 64, 310),
        line(1, "CE", 6, 8, 8, "SMELTER", 23, 3, 26, "I", 34, "F", 44, 10, 54, 10, 64, 0),
        line(1, "DE", 7, 1, 9, "I", 17, "F", 25, 30),
        line(1, "RE", 5, 901, 10, "I", 18, "F"),
        line(1, "LU", 5, 901, 9, "I", 17, "F", 35, 150),
        line(1, "FI", 5, 901, 9, "I", 17, "F", 25, "NE", 30, "SE", 35, 1),
        line(1, "FI", 5, 901, 9, "I", 17, "F", 25, "SE", 30, "NE", 35, -1),
        line(1, "FC", 5, 901, 11, "I", 19, "F", 29, 1, 37, 1),
        line(1, "TX", 5, 12.0),
    ]


def _inflows():
    heading = ["PLANTS", "XXX", "3", "NUMBERS", "1   2   3", "XXX XXX XXX", "1   2   3"]
    heading += ["Hr  Dd  Mm  Ano", "XX  XX  XX  XXXX", "00  31  01  2026"]
    heading += ["Day, stage of the cuts", "X X X X", "1 1 1 0", "INFLOWS", "NUM", "XXX"]
    flows = ((1, "31", 200), (1, " 1", 220), (2, "31", 30), (3, "31", 120))
    return [*heading, *(line(3, n, 20, 1, 25, d, 33, "F", 45, q) for n, d, q in flows), "FIM"]


# Plant, unit, most, least, hours on, hours off, mode flag, cost, on, MW, hours so.
_UNITS = [
    (10, 1, 150, 50, 8, 4, "", 180, 1, 80, 30),
    (20, 1, 100, 60, 4, 2, 1, 260, 0, 0, 50),
    (20, 2, 100, 60, 4, 2, 1, 260, 0, 0, 50),
    (20, 3, 220, 140, 6, 2, 1, 230, 0, 0, 50),
    (30, 1, 80, 10, 0, 0, "", 900, 0, 0, 0),
]


def _thermal():
    plants = ((10, "COAL", 1), (20, "COMBINED", 1), (30, "DIESEL", 3))
    rows = [line(1, "CADUSIT", 10, n, 13, name, 27, area) for n, name, area in plants]
    for plant, unit, most, least, up, down, flag, *_ in _UNITS:
        limits = 34, most, 45, least, 56, up, 62, down
        rows.append(line(1, "CADUNIDT", 11, plant, 15, unit, *limits, 130, flag))
    return rows


def _operation():
    initial = [line(2, u[0], 21, u[1], 26, u[8], 30, u[9], 42, u[10]) for u in _UNITS]
    costs = [line(2, u[0], 19, u[1], 21, "I", 29, "F", 57, u[7]) for u in _UNITS]
    return ["UCTERM 2", "INIT", *initial, "FIM", "OPER", *costs, "FIM"]


def _trajectories():
    points = (("A", 70, 1, 0), ("A", 140, 1, 1), ("D", 0, 1, 0))
    rows = [
        line(2, 20, 7, 3, 18, event, 21, mw, 36, hours, 38, half)
        for event, mw, hours, half in points
    ]
    return ["RAMP", *rows, "FIM"]


def _water_rules():
    def rule(number, kind, plant, quantity, *limits, initial=""):
        key = f"{number:05}"
        return [
            line(1, "OPERUH REST", 15, key, 22, kind, 41, initial),
            line(1, "OPERUH ELEM", 15, key, 23, plant, 42, quantity, 44, 1),
            line(1, "OPERUH VAR" if kind == "V" else "OPERUH LIM", 15, key, *limits),
        ]

    return [
        *rule(1, "L", 2, 6, 21, "I", 29, "F", 39, 90),
        *rule(2, "V", 2, 6, 20, "I", 28, "F", 58, 100, 68, 100, initial=250),
        *rule(3, "L D", 3, 3, 21, "I", 29, "F", 49, 200),
        *rule(4, "L", 1, 1, 21, "I", 29, "F", 39, 511.9),
    ]


def _renewables():
    rows = []
    for number, area, may_curtail in ((1, "NE", 1), (2, "NE", 1), (3, "SE", 0)):
        rows += [f"EOLICA ; {number} ;FARM {number} ; 9999 ;1.0 ;{may_curtail};"]
        rows += [f"EOLICASUBM ; {number} ;{area} ;"]
    output = ((1, "31;0;0;31;10;0", 260), (1, "31;10;0;F;;", 140), (2, "I;;;F;;", 90))
    output += ((3, "31;8;0;31;16;0", 120),)
    return rows + [f"EOLICA-GERACAO ; {number} ;{when}; {mw} ;" for number, when, mw in output]


def _registry():
    plants = np.zeros(3, RECORDS[0])
    plants["name"] = [b"UPPER", b"LOWER", b"COAST"]
    plants["downstream"] = 2, 0, 0
    plants["volume_min"], plants["volume_max"] = (200, 20, 100), (1000, 20, 600)
    plants["forebay"][:, :2] = (500, 0.02), (410, 0.05), (80, 0.01)
    plants["tailrace"][:, :2] = (412, 0.004), (350, 0.003), (30, 0.002)
    plants["area"][0, 0] = 60
    plants["evaporation"][0] = 93
    plants["sets"] = 1
    plants["productivity"] = 0.009
    plants["loss_type"] = 2
    plants["loss"] = 1
    plants["units"][:, 0] = (3, 2, 2)
    plants["power"][:, 0] = (120, 90, 60)
    plants["flow"][:, 0] = (140, 170, 130)
    plants["spill_raises_tailrace"] = 1
    return plants.tobytes()


def _cuts():
    length = 64
    index = np.zeros((20, 12_005), "<i4")
    index[0, :6] = 2, 2, 2, 4, 1, 2
    index[1, :4] = length, 31, 1, 2026
    index[2, :4] = 1, 2, 3, 9
    index[19, :6] = 0, 1, 1, 0, 0, 1
    records = [
        struct.pack("<i5d", before, *cut).ljust(length, b"\0") for before, cut in enumerate(CUTS)
    ]
    return index.tobytes(), b"".join(records)


def deck_files():
    index, cuts = _cuts()
    past = [
        line(1, "DEFANT", 12, 1, 17, 2, 20, "H", 25, when, 33, "F", 45, q)
        for when, q in (("29  0 0", 180), ("30 22 0", 240))
    ]
    listed = {
        "VAZOES": ("dadvaz.dat", _inflows()),
        "DADGER": ("entdados.dat", _general()),
        "MAPFCF": ("mapcut.rv0", index),
        "CORTFCF": ("cortdeco.rv0", cuts),
        "CADUSIH": ("hidr.dat", _registry()),
        "OPERUH": ("operuh.dat", _water_rules()),
        "DEFLANT": ("deflant.dat", past),
        "CADTERM": ("termdat.dat", _thermal()),
        "OPERUT": ("operut.dat", _operation()),
        "RAMPAS": ("rampas.dat", _trajectories()),
        "EOLICA": ("renovaveis.dat", _renewables()),
        "AREACONT": (
            "areacont.dat",
            ["AREA", "  1      SOUTHEAST", "FIM", "USINA", "  1    H   1", "FIM"],
        ),
        "RESPOT": ("respot.dat", [line(1, "LM", 7, 1, 10, "I", 18, "F", 26, 40)]),
    }
    files = dict(listed.values()) | {
        "dessem.arq": [line(1, key, 50, name) for key, (name, _) in listed.items()]
    }
    return {
        name: content
        if isinstance(content, bytes)
        else "".join(f"{row}\r\n" for row in content).encode()
        for name, content in files.items()
    }


def small_deck(folder, **edits):
    """`edits` are by a file's stem: a pair of texts to swap, a line to add, or None for no file."""
    folder.mkdir(parents=True, exist_ok=True)
    for name, content in deck_files().items():
        edit = edits.get(name.partition(".")[0], "")
        if isinstance(edit, tuple):
            assert edit[0].encode() in content
            (folder / name).write_bytes(content.replace(*map(str.encode, edit), 1))
        elif edit is not None:
            (folder / name).write_bytes(content + edit.encode("latin-1"))
    return folder


if __name__ == "__main__":
    with zipfile.ZipFile(ZIP, "w") as archive:
        for file, data in deck_files().items():
            archive.writestr(
                zipfile.ZipInfo(file, (2026, 1, 31, 0, 0, 0)), data, zipfile.ZIP_DEFLATED
            )
