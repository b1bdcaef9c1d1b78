"""One cell's date, time of day and zone, as people and programs write them."""

import re
from datetime import date, datetime, timedelta
from functools import lru_cache
from typing import NamedTuple

from shuc.tables.names import as_name
from shuc.tables.table import Cell
from shuc.tables.times.clock import DAY, EPOCH, HOUR, MINUTE

_MONTHS = {
    name: number
    for names in (
        "jan feb mar apr may jun jul aug sep oct nov dec",
        "jan fev mar abr mai jun jul ago set out nov dez",
    )
    for number, name in enumerate(names.split(), start=1)
}
_TIME = re.compile(
    r"(?P<hour>\d\d?)(?:[:h.](?P<minute>[0-5]\d)(?:[:.](?P<second>\d\d(?:[.,]\d+)?))?|h)?"
    r" ?(?:(?P<half>[ap])\.?m\.?(?![a-z]))? ?(?P<zone>[-+a-z(\[].*)?",
    re.IGNORECASE,
)
_DATED = re.compile(
    r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?"
    r"(?P<date>\d{8}|(?:\d{1,4}|[a-zç]{3,9})(?:[-/., ]+(?:\d{1,4}|[a-zç]{3,9})){2})"
    r"(?:(?: - |,? |T|_)(?P<time>.+))?",
    re.IGNORECASE,
)
_FIGURES_ONLY = re.compile(r"(\d\d?)[-/ ](\d\d?)[-/ ]\d+")
_COMPACT = re.compile(r"(\d{8})[T ]?(\d\d)(\d\d)(\d\d)?(?!\d)")
_COMPACT_HOUR = re.compile(r"^(20\d{6})T?(\d\d)$")
_UNIX = re.compile(r"(1[0-8]\d{8})(?:\d{3})?")
_FILLER = re.compile(r"(?<=\d)(?:st|nd|rd|th)\b| (?:de|at|às)(?= )", re.IGNORECASE)
_SERIAL = re.compile(r"[2-7]\d{4}(?:[.,]\d+)?")
_SERIAL_EPOCH = datetime(1899, 12, 30)
_THROUGH = re.compile(r" - | ?[\u2013\u2014] ?| to |/(?=\d{4}-)")
_COUNT = re.compile(r"(?:(?:h[eb]?|hr|hour|hora|p|period)[ _]?)?(\d{1,7})", re.IGNORECASE)
_YEARS = range(1900, 2200)
# A long table repeats its dates and its times of day, so each is read once.
_REMEMBERED = 4096


class Stamp(NamedTuple):
    date: str
    """As it is written, or empty."""
    seconds: int | None
    """Since midnight."""
    zone: str = ""
    length: int = 0
    """Of a range, but for its whole days."""


def parse_stamp(cell: Cell) -> Stamp | None:
    """A date, a time of day, both, or a range of them."""
    text = str(cell).removesuffix(".0").replace("−", "-")
    for through in _THROUGH.finditer(text):
        start, end = _one_stamp(text[: through.start()]), _one_stamp(text[through.end() :])
        if start and end and (end.date or start.seconds is not None):
            length = ((end.seconds or 0) - (start.seconds or 0)) % DAY
            return start._replace(zone=start.zone or end.zone, length=length)
    return _one_stamp(text)


def is_dated(cell: Cell) -> bool:
    stamp = parse_stamp(cell)
    return bool(stamp and stamp.date)


def is_written_date(cell: Cell) -> bool:
    """A bare figure may be a count of days, but more likely it is a load."""
    return isinstance(cell, str) and not re.fullmatch(r"[\d.,]*", cell) and is_dated(cell)


def parse_count(cell: Cell) -> int | None:
    """The number of an hour or a period, such as 7 or HE07."""
    found = _COUNT.fullmatch(as_name(cell))
    return int(found[1]) if found else None


def parse_month(text: str) -> int | None:
    return int(text) if text.isdecimal() else _MONTHS.get(text[:3].lower())


def has_two_orders(written: str) -> bool:
    """Whether a date is like 01/02/2025. Nobody writes the month first with dots."""
    return bool(_FIGURES_ONLY.fullmatch(written))


@lru_cache(maxsize=_REMEMBERED)
def midnight_of(written: str, day_first: bool) -> int | None:
    """When a date starts, in seconds since 1970. None if there is no such date."""
    if written.isdigit():
        written = f"{written[:4]}-{written[4:6]}-{written[6:]}"
    first, second, third = re.split(r"[-/., ]+", written)
    if len(first) == 4 and first.isdigit():
        return midnight_on(first, second, third)
    if first.isdigit() and (day_first or not has_two_orders(written)):
        return midnight_on(third, second, first)
    return midnight_on(third, first, second)


def midnight_on(year: str, month: str, day: str) -> int | None:
    if not (year.isdecimal() and (len(year) == 2 or int(year) in _YEARS)):
        return None
    century = 0 if len(year) > 2 else 2000 if int(year) < 70 else 1900
    try:
        found = date(century + int(year), parse_month(month) or 0, int(day))
    except (ValueError, OverflowError):
        return None
    return (found - EPOCH.date()).days * DAY


def _one_stamp(text: str) -> Stamp | None:
    if _SERIAL.fullmatch(text):  # a spreadsheet's count of days, which may be cut short
        minutes = round(float(text.replace(",", ".")) * DAY / MINUTE)
        text = str(_SERIAL_EPOCH + timedelta(minutes=minutes))
    elif unix := _UNIX.fullmatch(text):
        text = f"{EPOCH + timedelta(seconds=int(unix[1]))}Z"
    elif text[:8].isdigit():
        text = _COMPACT_HOUR.sub(r"\1T\2", _COMPACT.sub(r"\1T\2:\3", text))
    found = _DATED.fullmatch(text) or _DATED.fullmatch(_FILLER.sub("", text))
    if not found or not _is_date(found["date"]):
        return _time_of_day(text)
    if not found["time"]:
        return Stamp(found["date"], None)
    time = _time_of_day(found["time"])
    return Stamp(found["date"], time.seconds, time.zone) if time else None


def _is_date(written: str) -> bool:
    return midnight_of(written, True) is not None or midnight_of(written, False) is not None


@lru_cache(maxsize=_REMEMBERED)
def _time_of_day(text: str) -> Stamp | None:
    found = _TIME.fullmatch(_FILLER.sub("", f" {text}").strip())
    # What is left of a date that does not exist would pass for a zone.
    if not found or _DATED.match(text):
        return None
    hour = int(found["hour"])
    if found["half"]:
        hour = hour % 12 + (12 if found["half"].lower() == "p" else 0)
    second = round(float((found["second"] or "0").replace(",", ".")))
    return Stamp("", hour * HOUR + int(found["minute"] or 0) * MINUTE + second, found["zone"] or "")
