"""Units as people write them. They are checked against a column's own, and never converted."""

import re
from collections import Counter
from functools import lru_cache

from shuc.tables.names import folded

# Spelling: the powers of the units that it stands for. Longer spellings come first.
_ATOMS: dict[str, dict[str, int]] = {
    r"currency|r\$|us\$|\$|€|£|usd|brl|eur|gbp": {"currency": 1},
    "mwh": {"MW": 1, "h": 1},
    "mwm[eé]d|mw": {"MW": 1},
    r"hm\^?3": {"hm": 3},
    r"m\^?3 ?/ ?s|m3s|cumecs?": {"m": 3, "s": -1},
    "hm": {"hm": 1},
    "hours?|horas?|hrs?|h": {"h": 1},
    r"p\.?u\.?|fraction|start(?:-?up)?|partida": {},
    "%": {"%": 1},
    "degrees?|deg|graus?|°": {"degree": 1},
    "min(?:utes?|utos?)?": {"min": 1},
    # Known only so that a row of them is seen to be a row of units.
    r"[kg]wh?|[km]\$|days?|dias?|cfs|km|ohms?|mva": {"other": 1},
    "m": {"m": 1},
    "s": {"s": 1},
}
_TERM = re.compile(
    rf"[ ()*·.]*(/|per )?[ (]*(?:{'|'.join(f'({atom})' for atom in _ATOMS)})\)?(?:\^?(-?\d))?"
)
_NO_UNIT = ("", "-", "–", "—", "1", "#")


def fits(written: str, unit: str) -> bool:
    """Whether `written` spells `unit`, which is as NetCDF has it."""
    given, own = _powers(written), _powers(unit)
    if given is None or own is None:
        return False
    if given == {"currency": 1}:  # as a currency sign before a price, it says nothing of the rest
        return own.get("currency") == 1
    # People leave "an hour" out of ramps and costs, or fold it into MWh².
    if own.get("h") == -1 and given.get("h", 0) in (0, min(own.get("MW", 0), 0)):
        given = given | {"h": -1}
    return given == own


def is_unit(text: str) -> bool:
    return not is_blank(text) and _powers(text) is not None


def is_blank(text: str) -> bool:
    return text.strip("[]() ") in _NO_UNIT


def spelled(unit: str) -> str:
    """From NetCDF's `MW h-1` to a person's `MW/h`. Empty for a pure number."""
    terms = unit.replace("m3 s-1", "m3/s").replace("s m-3", "(m3/s)-1").split()
    text = "".join(
        f"/{term.removesuffix('-1').replace('-', '')}" if "-" in term else term for term in terms
    )
    return "" if unit == "1" else text.translate(str.maketrans("23", "²³"))


def wanted(unit: str) -> str:
    return f"in {spelled(unit)}" if spelled(unit) else "with no unit"


@lru_cache(maxsize=1024)
def _powers(written: str) -> dict[str, int] | None:
    text = folded(written).replace("−", "-").strip("[]() ")
    powers: Counter[str] = Counter()
    position = 0
    sign = 1
    while text not in _NO_UNIT and position < len(text):
        if not (term := _TERM.match(text, position)):
            return None
        divides, *atoms, exponent = term.groups()
        sign = -1 if divides else sign
        atom = next(each for each, found in zip(_ATOMS.values(), atoms, strict=True) if found)
        powers.update({base: sign * int(exponent or 1) * power for base, power in atom.items()})
        position = term.end()
    return {base: power for base, power in powers.items() if power}
