"""Time zones, by the names that people give them."""

import re
from datetime import timedelta, timezone, tzinfo
from functools import cache, lru_cache
from zoneinfo import ZoneInfo, available_timezones

# Each region's short names in winter and in summer, and its hours east of UTC in winter. Names
# that several regions share, such as IST, are left out.
_SEASONS = {
    "Europe/London": ("GMT", "BST", 0),
    "Europe/Lisbon": ("WET", "WEST", 0),
    "Europe/Brussels": ("CET", "CEST", 1),
    "Europe/Berlin": ("MEZ", "MESZ", 1),
    "Europe/Athens": ("EET", "EEST", 2),
    "Australia/Adelaide": ("ACST", "ACDT", 9.5),
    "Australia/Sydney": ("AEST", "AEDT", 10),
    "Pacific/Auckland": ("NZST", "NZDT", 12),
    "America/Sao_Paulo": ("BRT", "BRST", -3),
    "America/New_York": ("EST", "EDT", -5),
    "America/Chicago": ("CST", "CDT", -6),
    "America/Denver": ("MST", "MDT", -7),
    "America/Los_Angeles": ("PST", "PDT", -8),
}
_HOURS_EAST: dict[str, float] = {"Z": 0, "UTC": 0, "AWST": 8, "JST": 9, "KST": 9, "HST": -10}
_HOURS_EAST |= {winter: hours for winter, _, hours in _SEASONS.values()}
_HOURS_EAST |= {summer: hours + 1 for _, summer, hours in _SEASONS.values()}
# Names for the time that a region's clocks show, whatever the season.
_PREVAILING = {
    name: region
    for region, names in {
        "America/New_York": ("ET", "EPT", "EASTERN"),
        "America/Chicago": ("CT", "CPT"),
        "America/Denver": ("MT", "MPT", "MOUNTAIN"),
        "America/Los_Angeles": ("PT", "PPT", "PACIFIC"),
        "America/Sao_Paulo": ("BRASILIA", "BRASÍLIA"),
    }.items()
    for name in names
}
_PREVAILING |= {f"{winter}/{summer}": region for region, (winter, summer, _) in _SEASONS.items()}
_PREVAILING |= {f"{summer}/{winter}": region for region, (winter, summer, _) in _SEASONS.items()}
# People also write the winter's name all year, but by GMT they mean UTC.
_LOOSELY = {winter: region for region, (winter, _, _) in _SEASONS.items() if winter != "GMT"}
SHORT_NAMES = tuple(name for name in (*_HOURS_EAST, *_PREVAILING) if "/" not in name)

_OFFSET = re.compile(
    r"(?:UTC|GMT)? ?(?P<sign>[-+])(?P<hours>\d\d|\d(?!\d))(?::?(?P<minutes>[0-5]\d))?"
    r"(?: ?[\[(A-Z].*)?"
)
_MOST_HOURS_EAST = 14


@lru_cache(maxsize=256)
def zones_named(name: str) -> tuple[tzinfo, ...]:
    """What a name may mean, its strict sense first. Empty if it is not known."""
    name = name.strip("[]() ").upper()
    if found := _OFFSET.fullmatch(name):
        hours = int(found["hours"]) + int(found["minutes"] or 0) / 60
        east = hours if found["sign"] == "+" else -hours
        return (_fixed(east),) if hours <= _MOST_HOURS_EAST else ()
    if name in _LOOSELY:
        return _fixed(_HOURS_EAST[name]), ZoneInfo(_LOOSELY[name])
    if name in _HOURS_EAST:
        return (_fixed(_HOURS_EAST[name]),)
    region = _PREVAILING.get(re.sub("[ _/-]+", "/", name))
    if not region and "/" in name:
        region = _regions().get(name.replace(" ", "_"))
    return (ZoneInfo(region),) if region else ()


def unknown_zone(name: str) -> str:
    return f"the zone {name!r} is not known: write one such as Europe/Berlin, CET/CEST or UTC-3"


def _fixed(hours_east: float) -> tzinfo:
    return timezone(timedelta(hours=hours_east))


@cache
def _regions() -> dict[str, str]:
    return {name.upper(): name for name in available_timezones()}
