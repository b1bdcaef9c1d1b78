"""Which columns say when a row is, and what their headers tell of zones and edges."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from functools import lru_cache

from shuc.tables.names import as_name, folded
from shuc.tables.table import Cell
from shuc.tables.times.stamps import is_dated, is_written_date, parse_count, parse_stamp
from shuc.tables.times.zones import SHORT_NAMES, zones_named

TIME_HEADERS: dict[str, tuple[str, ...]] = {
    "hour": ("hour", "hora", "period", "hour_ending"),
    "time": ("timestamp", "time", "datetime", "date/time", "data_hora", "data/hora"),
    "date": ("date", "data"),
}
"""By field, the headers that need no look at their cells."""
CALENDAR = ("year", "month", "day")
SPARE = ("spare_time", "spare_date")
TIME_FIELDS = (*TIME_HEADERS, *CALENDAR, "period", "minute", "zone", "end", *SPARE)
"""`hour` is any count. `period` is a second one, and `end` an end beside a start."""
SAMPLED_ROWS = 3
"""Below a header, enough to get past a row of units."""

# A header is of the first kind that one of its words has. The last words have none.
_WORDS = {
    "zone": "zone tz fuso offset",
    "time": "time stamp mtu instante horario horário snapshot",
    "date": "date data dt",
    "hour": "hour hora hr he hb",
    "period": "period periodo período interval intervalo",
    "minute": "minute minuto",
    "day": "day dia",
    "month": "month mes mês",
    "year": "year ano",
    "": "start starting begin beginning from inicio início end ending ended to until fim "
    "delivery settlement trading trade operating oper opr market valid local number of at de din",
}
_KINDS = {word: kind for kind, words in _WORDS.items() for word in words.split()}
_WORD = re.compile("|".join(sorted(_KINDS, key=len, reverse=True)))
_STARTS = re.compile(r"start\w*|begin\w*|from|in[ií]cio|hb")
_ENDS = re.compile(r"end(?:s|ing|ed)?|to|until|fim|he")
_BRACKETED = re.compile(r"[(\[]([^)\]]*)[)\]]?")
# Beside a zone, brackets may hold the words above, a format such as dd/mm/yyyy, or a unit.
_NO_ZONE = re.compile(
    rf"(?<![\w/])(?:{_WORD.pattern}|iso|lt|min|hours|in|[adhmsy]+(?:[-/.:T][adhmsy]+)*)(?![\w/])",
    re.IGNORECASE,
)
_SHORT_NAME = "|".join(name if len(name) == 2 else f"(?i:{name})" for name in SHORT_NAMES)
_ZONE = re.compile(
    r"(?<![^\W_])(?:"
    r"(?i:(?:africa|america|asia|atlantic|australia|brazil|canada|etc|europe|pacific|us)/\S+)"
    r"|(?i:utc|gmt) ?[-+]\d[\d:]*"
    rf"|(?:{_SHORT_NAME})(?:[ _/-](?:{_SHORT_NAME}))?"
    r"|(?!START)[A-Z]{2,4}T|[a-z][sd]t"  # like a zone's short name, though not a known one
    r")(?![^\W_])"
)
_USUAL = {
    re.sub("[_/]", "", header): field for field, each in TIME_HEADERS.items() for header in each
}


@dataclass(frozen=True)
class Heading:
    kind: str
    """Empty if the header has other words than those of time."""
    usual_field: str
    starts: bool
    ends: bool
    zone: str
    """As it is written. It may not be a known one."""
    day_first: bool | None


@lru_cache(maxsize=1024)
def heading_of(header: str) -> Heading:
    notes = _BRACKETED.findall(header)
    name = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", _BRACKETED.sub(" ", header.replace("−", "-")))
    zones = [_NO_ZONE.sub("", note).strip(" ,;:") for note in notes] + _ZONE.findall(name)
    zones = [zone for zone in zones if zones_named(zone) or re.search(r"[^\W\d]{2}", zone)]
    name = _ZONE.sub(" ", name)
    letters = re.sub(r"[\W_]", "", folded(name))
    known = _WORD.findall(letters)
    if "".join(known) != letters:
        known = []
    words = known + re.findall(r"[^\W_]+", folded(" ".join([name, *notes])))
    order = re.search(r"(?<![-/.y])(dd?[-/]mm?|mm?[-/]dd?)[-/]y", folded(header))
    return Heading(
        kind=_kind(known),
        usual_field=_USUAL.get(letters, ""),
        starts=any(map(_STARTS.fullmatch, words)),
        ends=any(map(_ENDS.fullmatch, words)) and not any(map(_STARTS.fullmatch, words)),
        zone=max(zones, key=lambda zone: bool(zones_named(zone)), default=""),
        day_first=order[1].startswith("d") if order else None,
    )


def _kind(words: list[str]) -> str:
    kinds = {_KINDS[word] for word in words}
    if {"date", "hour"} <= kinds:
        return "time"
    if kinds == {""}:
        return "time" if any(_STARTS.fullmatch(w) or _ENDS.fullmatch(w) for w in words) else ""
    return next((kind for kind in _WORDS if kind in kinds), "")


@dataclass(frozen=True)
class _Column:
    position: int
    heading: Heading
    field: str
    is_dated: bool

    @property
    def rank(self) -> tuple[bool, ...]:
        """Of the columns that could have one field, the highest does."""
        heading = self.heading
        is_usual = bool(heading.usual_field)
        return is_usual, heading.kind == "hour", self.is_dated, heading.starts, bool(heading.zone)


def time_fields(
    titles: dict[int, str], below: list[list[Cell]], taken: Collection[str | None] = ()
) -> dict[int, str]:
    """By position, the fields of those `titles` that say when a row is. `below` are the next rows.

    `taken` are the fields that other columns have.
    """
    columns = []
    for position, title in titles.items():
        if not title[:1].isalpha() or not (heading := heading_of(title)).kind:
            continue
        cells = [as_name(row[position]) for row in below if position < len(row)]
        with_digits = [cell for cell in cells if re.search(r"\d", cell)] or cells[-1:] or [""]
        sample = max(with_digits, key=is_written_date)
        if field := _field(title, heading, sample):
            columns.append(_Column(position, heading, field, is_dated(sample)))
    found = _shared_out(_in_earnest(columns), set(taken))
    if below and {"time", "date", "year"}.isdisjoint(found.values()):
        # Then the one column of dates gives the times, whatever heads it.
        dated = [
            position
            for position, cell in enumerate(below[0])
            if position in titles and position not in found and is_written_date(cell)
            if not (titles[position].startswith("#") or is_written_date(titles[position]))
        ]
        if len(dated) == 1:
            found[dated[0]] = "time"
    return found


def _field(title: str, heading: Heading, sample: str) -> str | None:
    """The one that a column would have if it were alone."""
    if heading.usual_field:
        return heading.usual_field
    if heading.kind == "zone":
        # Most columns called zone name a part of the grid, which may well be WEST or CT.
        is_evident = re.search("/|UTC", sample) and zones_named(sample)
        return "zone" if is_evident or re.search("time|tz|fuso|utc|gmt", folded(title)) else None
    if is_written_date(sample) or (is_dated(sample) and not heading.starts and not heading.ends):
        return "date" if heading.kind in ("date", "day") else "time"
    if heading.kind in (*CALENDAR, "minute"):
        return heading.kind
    if parse_count(sample) is not None:
        return "hour" if heading.kind in ("hour", "period") else None
    return "time" if re.search("[:hH-]", sample) and parse_stamp(sample) else None


def _in_earnest(columns: list[_Column]) -> list[_Column]:
    """Without those that only look like parts of a time, as a site called HE or Day may."""
    fields = {column.field for column in columns}
    has_calendar = {"month", "day"} <= fields
    has_stamps = any(column.field == "time" and column.is_dated for column in columns)
    return [
        column
        for column in columns
        if (has_calendar or column.field not in CALENDAR)
        and not (
            has_stamps and column.field in ("hour", "minute") and not column.heading.usual_field
        )
    ]


def _shared_out(columns: list[_Column], taken: set[str | None]) -> dict[int, str]:
    """Each field goes to one column. An end gives way to a start."""
    has_start = any(
        each.heading.starts or (each.field == "time" and not each.heading.ends) for each in columns
    )
    found = {}
    for column in sorted(columns, key=lambda each: (each.field == "time", each.rank), reverse=True):
        if column.field == "hour":
            choices = ["hour", "period"]
        elif column.field in ("time", "date"):
            choices = ["end" if has_start and column.heading.ends else column.field, *SPARE]
        else:
            choices = [column.field]
        if field := next((each for each in choices if each not in taken), None):
            found[column.position] = field
            taken.add(field)
    return found
