"""One warning for all that a deck holds and shuc leaves out, and one for what it mends."""

from collections import Counter

from shuc.formats.dessem.deck import Deck
from shuc.formats.dessem.records import by_kind

_READ = (
    *("VAZOES", "DADGER", "MAPFCF", "CORTFCF", "CADUSIH", "OPERUH", "DEFLANT", "CADTERM", "OPERUT"),
    *("ILSTRI", "AREACONT", "RESPOT", "REE", "EOLICA", "RAMPAS", "PTOPER", "ILIBS"),
)
# These steer DESSEM's own algorithm and reports.
_NOT_NEEDED = ("CASO", "TITULO", "MLT", "DESSOPC", "INFOFCF", "GP", "NI", "AG", "FP", "EZ", "FIM")
_NETWORK = "records of the electrical network"
_RIVER = "records of the level of the Paraná below Itaipu"
_BY_RECORD = {"RD": _NETWORK, "RIVAR": "small penalties on change (RIVAR)"} | dict.fromkeys(
    ("R11", "SECR", "CR", "IT"), _RIVER
)
# By a file's key: what it holds, and how the lines that count begin.
_BY_FILE = {
    "INDELET": (_NETWORK, ""),
    "RESPOTELE": ("records of reserve on the network", ""),
    "RMPFLX": ("limits on the change of network flows", "RMPFLX REST"),
    "RSTLPP": ("limits that are piecewise linear in other flows (LPP)", "RSTSEG"),
    "RESTSEG": ("limits that are read from tables", "TABSEG INDICE"),
    "COTASR11": (_RIVER, ""),
    "CURVTVIAG": ("points of curves of travel time", "CURVTV"),
}


def warn_of_the_rest(deck: Deck, network_hours: float) -> None:
    files = deck.files
    left_out = Counter(deck.left_out)
    for kind, records in deck.general.items():
        if kind not in _NOT_NEEDED:
            left_out[_BY_RECORD.get(kind, f"records {kind}")] += len(records)
    for key in files.listed_keys():
        name = files.name_of(key)
        if key in _BY_FILE and files.has(name):
            what, opening = _BY_FILE[key]
            lines = [each for each in files.lines(name) if each.line[0] != "("]
            counted = by_kind((each for each in lines if each.line.startswith(opening)), 1, 9)
            left_out[what] += sum(
                len(each) for k, each in counted.items() if k not in ("FIM", "9999", "99999")
            )
        elif key not in (*_READ, *_NOT_NEEDED):
            left_out[f"the file {name} of {key}"] += 1
    if listed := "; ".join(f"{what} ({count:,})" for what, count in left_out.items() if count):
        if network_hours > 0:
            listed += (
                f". Without the network, exchanges have no limit in the {network_hours:g} hours in "
                "which DESSEM has it, unless a rule RE gives one"
            )
        files.faults.warn(f"{files.path}: shuc leaves out: {listed}")
    if listed := "; ".join(f"{count:,} {what}" for what, count in deck.mended.items() if count):
        files.faults.warn(f"{files.path}: {listed}")
