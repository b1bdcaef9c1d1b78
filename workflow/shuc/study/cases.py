"""The systems that a config names: those in raw_data/, and those that the study makes."""

import hashlib
import itertools
import os
import re
from dataclasses import dataclass
from pathlib import Path

from shuc.base.errors import InputError
from shuc.study.config import Config, Drawing

_CASE_FILES = (".mod", ".xlsx", ".json", ".zip", ".nc", ".json.gz")
RAW_DATA = Path("raw_data")
KEY = r"[A-Za-z0-9][A-Za-z0-9_.+-]*"
"""What may name a file of the workflow's."""
LONGEST_KEY = 60


@dataclass(frozen=True)
class PlannedCase:
    """One that the study makes has no `path` in raw_data/, and may know its `scenarios`."""

    name: str
    path: Path | None = None
    scenarios: int | None = None

    @property
    def key(self) -> str:
        """The name if it is safe in a path, and else its safe part with a digest of the whole."""
        if re.fullmatch(KEY, self.name) and len(self.name) <= LONGEST_KEY:
            return self.name
        safe = re.findall("[A-Za-z0-9]+", self.name[-LONGEST_KEY:])
        return "-".join([*safe, hashlib.sha256(os.fsencode(self.name)).hexdigest()[:8]])


class Cases:
    """`found` holds, by key, all that have been asked for."""

    def __init__(self, config: Config) -> None:
        self._config = config
        self.found = dict[str, PlannedCase]()
        for name in (*config.scenarios, *config.rolls):
            is_raw = any(os.path.lexists(RAW_DATA / f"{name}{s}") for s in ("", *_CASE_FILES))
            if is_raw or (name in config.scenarios and name in config.rolls):
                raise InputError(f"config: two systems are named {name!r}: rename one")

    def find(self, place: str, name: str) -> PlannedCase:
        if drawing := self._config.scenarios.get(name):
            case = PlannedCase(name, scenarios=drawing.leaves)
        else:
            case = PlannedCase(name) if name in self._config.rolls else raw_case(place, name)
        return self.found.setdefault(case.key, case)

    def drawings(self) -> dict[str, Drawing]:
        """By key, and with a key for the system that each is drawn round."""
        drawings = {}
        for name, drawing in self._config.scenarios.items():
            place = f"scenarios.{name}"
            require_history(place, drawing)
            system = {"system": self.find(place, drawing.system).key}
            drawings[self.find(place, name).key] = drawing.model_copy(update=system)
        return drawings


def require_history(place: str, drawing: Drawing) -> None:
    for file in (*drawing.past_forecasts, *drawing.outcomes):
        if not os.path.isfile(RAW_DATA / file):  # noqa: PTH113
            raise InputError(f"config: {place}: there is no file {file!r} in {RAW_DATA}/")


def raw_case(place: str, name: str) -> PlannedCase:
    for path in (RAW_DATA / f"{name}{suffix}" for suffix in ("", *_CASE_FILES)):
        if name and os.path.exists(path):  # noqa: PTH110  (Path.exists raises on an overlong name)
            # X.mod is called X, unless X would be found first as something else.
            own = next((s for s in _CASE_FILES if path.name.endswith(s)), "")
            stem = str(path).removesuffix(own)
            earlier = ("", *itertools.takewhile(own.__ne__, _CASE_FILES))
            taken = any(Path(stem + suffix).exists() for suffix in earlier)
            return PlannedCase(str(Path(name)).removesuffix("" if taken else own), path)
    found = [
        each.name for each in RAW_DATA.glob("*") if each.is_dir() or each.name.endswith(_CASE_FILES)
    ]
    raise InputError(
        f"config: {place}: system {name!r} is no case folder, workbook, deck, .mod or .json file "
        f"in {RAW_DATA}/, which has: {', '.join(sorted(found)) or 'none'}"
    )
