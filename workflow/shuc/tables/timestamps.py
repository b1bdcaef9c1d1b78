"""Dates and times as people and programs write them."""

import re
from contextlib import suppress
from datetime import UTC, date, datetime, timedelta, timezone
from zoneinfo import ZoneInfo

from shuc.tables.table import Cell

_MONTHS = {
    name: number
    for names in (
        "jan feb mar apr may jun jul aug sep oct nov dec",
        "jan fev mar abr mai jun jul ago set out nov dez",
    )
    for number, name in enumerate(names.split(), start=1)
}
# Hours east of UTC. Names that several zones share, such as IST, are left out.
_ZONES = {"Z": 0, "UTC": 0, "GMT": 0, "WET": 0, "WEST": 1, "BST": 1, "CET": 1, "CEST": 2}
_ZONES |= {"EET": 2, "EEST": 3, "BRT": -3, "BRST": -2, "EST": -5, "EDT": -4, "CST": -6, "CDT": -5}
_ZONES |= {"MST": -7, "MDT": -6, "PST": -8, "PDT": -7, "AEST": 10, "AEDT": 11, "JST": 9}
_CLOCK = (
    r"(?P<hour>\d\d?)(?:[:h.](?P<minute>[0-5]\d)(?:[:.](?P<second>\d\d(?:[.,]\d+)?))?|h)?"
    r" ?(?:(?P<half>[ap])\.?m\.?(?![a-z]))?"
)
_STAMP = re.compile(
    r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?"
    r"(?P<date>\d{8}|(?:\d{1,4}|[a-zç]{3,9})(?:[-/., ]+(?:\d{1,4}|[a-zç]{3,9})){2})"
    rf"(?:(?:,? |T|_| - ){_CLOCK} ?(?P<zone>[-+a-z(\[].*)?)?",
    re.IGNORECASE,
)
_COMPACT = re.compile(r"(\d{8})[T ]?(\d\d)(\d\d)(\d\d)?(?!\d)")
_COMPACT_HOUR = re.compile(r"^(20\d{6})T?(\d\d)$")
_UNIX_SECONDS = re.compile(r"1[0-8]\d{8}")
_FILLER = re.compile(r"(?<=\d)(?:st|nd|rd|th)\b| (?:de|at|às)(?= )", re.IGNORECASE)
_OFFSET = re.compile(r"(?:UTC|GMT)? ?([-+])(\d\d?)(?::?(\d\d))?(?: ?[\[(a-z].*)?", re.IGNORECASE)
_SERIAL = re.compile(r"[2-7]\d{4}(?:[.,]\d+)?")
_SERIAL_EPOCH = datetime(1899, 12, 30)
_YEARS = range(1900, 2200)
_UNREADABLE = (ValueError, KeyError, OverflowError, OSError)


def hour_of_day(text: str) -> float | None:
    """A time with no date, such as 13:00 or 1 PM, in hours."""
    found = re.fullmatch(_CLOCK, text, re.IGNORECASE)
    return _since_midnight(found) / timedelta(hours=1) if found else None


def is_dated(cell: Cell) -> bool:
    return any(parse_timestamp(cell, day_first) for day_first in (True, False))


def is_written_date(cell: Cell) -> bool:
    """A bare figure may be a count of days, but more likely it is a load."""
    return isinstance(cell, str) and not re.fullmatch(r"[\d.,]*", cell) and is_dated(cell)


def parse_timestamp(cell: Cell, day_first: bool) -> datetime | None:
    """`day_first` settles 01/02/2025. A zone, if there is one, becomes a fixed offset."""
    text = str(cell).removesuffix(".0").replace("−", "-")
    try:
        if _SERIAL.fullmatch(text):  # a spreadsheet's count of days, which may be cut short
            return _SERIAL_EPOCH + timedelta(minutes=round(float(text.replace(",", ".")) * 1440))
        if _UNIX_SECONDS.fullmatch(text):
            return datetime.fromtimestamp(int(text), UTC)
        start, _, end = text.partition(" - ")
        if _STAMP.fullmatch(end):
            text = start
        text = _COMPACT_HOUR.sub(r"\1T\2", _COMPACT.sub(r"\1T\2:\3", _FILLER.sub("", text)))
        if not (found := _STAMP.fullmatch(text)):
            return None
        since_midnight = _since_midnight(found)
        if since_midnight > timedelta(days=1):
            return None
        moment = datetime.combine(_date(found["date"], day_first), datetime.min.time())
        return in_zone(moment + since_midnight, found["zone"])
    except _UNREADABLE:
        return None


def header_zone(header: str) -> str | None:
    """The zone in a header such as `Time (UTC-3)` or `utc_timestamp`."""
    bracketed = re.findall(r"[(\[]([^)\]]+)", header)
    for zone in bracketed or re.split("[ _]", header):
        with suppress(*_UNREADABLE):
            if in_zone(_SERIAL_EPOCH, zone).tzinfo:
                return str(zone)
    return None


def _since_midnight(found: re.Match[str]) -> timedelta:
    hour, seconds = int(found["hour"] or 0), float((found["second"] or "0").replace(",", "."))
    if found["half"]:
        hour = hour % 12 + 12 * (found["half"].lower() == "p")
    return timedelta(hours=hour, minutes=int(found["minute"] or 0), seconds=round(seconds))


def _date(text: str, day_first: bool) -> date:
    if text.isdigit():
        text = f"{text[:4]}-{text[4:6]}-{text[6:]}"
    first, second, third = re.split(r"[-/., ]+", text.lower())
    if len(first) == 4 and first.isdigit():
        year, month, day = first, second, third
    # Nobody writes the month first with dots.
    elif first.isdigit() and (day_first or not second.isdigit() or "." in text):
        day, month, year = first, second, third
    else:
        month, day, year = first, second, third
    if len(year) != 2 and int(year) not in _YEARS:
        raise ValueError(year)
    century = 0 if len(year) == 4 else 2000 if int(year) < 70 else 1900
    return date(
        century + int(year), int(month) if month.isdigit() else _MONTHS[month[:3]], int(day)
    )


def in_zone(moment: datetime, zone: str | None) -> datetime:
    if not zone or moment.tzinfo:
        return moment
    zone = zone.strip("[]()")
    if found := _OFFSET.fullmatch(zone):
        offset = int(f"{found[1]}1") * timedelta(hours=int(found[2]), minutes=int(found[3] or 0))
    elif "/" in zone:
        offset = ZoneInfo(zone).utcoffset(moment) or timedelta()
    else:
        offset = timedelta(hours=_ZONES[zone.upper()])
    return moment.replace(tzinfo=timezone(offset))
