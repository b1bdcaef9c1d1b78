"""Drawn instants, written in drawn forms, are read back alike as a case's series and a history."""

import random
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from timed_tables import as_history, as_series

# Each with its name in a header, and days on which its clocks go forward and back.
ZONES = {
    "Europe/Berlin": ("CET/CEST", "2025-03-30", "2024-10-27"),
    "America/New_York": ("EPT", "2025-03-09", "2024-11-03"),
    "Australia/Sydney": ("AEST/AEDT", "2024-10-06", "2025-04-06"),
    "Asia/Kolkata": ("UTC+05:30", "2025-12-31", "2024-02-29"),
    "UTC": ("GMT", "2025-01-31", "2025-07-15"),
}
DATES = ("%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d %b %Y", "%Y/%m/%d")
TIMES = ("%H:%M", "%H:%M:%S", "%I:%M %p")


@dataclass
class Drawn:
    rng: random.Random
    starts: list[datetime]
    ends: list[datetime]
    step: timedelta
    date: str
    time: str
    zone: str

    def stamps(self, times):
        return [f"{time:{self.date} {self.time}}" for time in times]

    def clocks(self, times):
        return [f"{time:{self.time}}" for time in times]

    def dates(self):
        return [f"{time:{self.date}}" for time in self.starts]

    def on_the_wall(self):
        """How long after midnight each period ends, if no clock is changed meanwhile."""
        return [timedelta(hours=t.hour, minutes=t.minute) + self.step for t in self.starts]

    def counts(self):
        """From 1 each day: by the wall's clock, or on through a clock change."""
        if self.rng.random() < 0.5:
            return [end // self.step for end in self.on_the_wall()]
        since = (
            t.timestamp() - t.replace(hour=0, minute=0, fold=0).timestamp() for t in self.starts
        )
        return [round(seconds / self.step.total_seconds()) + 1 for seconds in since]


def draw(rng):
    region = rng.choice(sorted(ZONES))
    short_name, *days = ZONES[region]
    zone = ZoneInfo(region)
    step = timedelta(minutes=rng.choice([15, 30, 60, 60]))
    midnight = datetime.fromisoformat(rng.choice(days)).replace(tzinfo=zone).astimezone(UTC)
    # From the evening before, to the day after: so the order of day and month shows.
    first = -rng.randint(1, 6)
    end = timedelta(hours=rng.randint(26, 30)) // step
    edges = [(midnight + at * step).astimezone(zone) for at in range(first, end + 1)]
    name = rng.choice([region, short_name])
    return Drawn(rng, edges[:-1], edges[1:], step, rng.choice(DATES), rng.choice(TIMES), name)


def hour_ending(d):
    ends = (divmod(end // timedelta(minutes=1), 60) for end in d.on_the_wall())
    return {"Date": d.dates(), f"Hour Ending ({d.zone})": [f"{h:02}:{m:02}" for h, m in ends]}


def ranges(d):
    pairs = zip(d.stamps(d.starts), d.stamps(d.ends), strict=True)
    return {f"MTU ({d.zone})": [" - ".join(pair) for pair in pairs]}


def ranges_of_the_day(d):
    pairs = zip(d.starts, d.ends, strict=True)
    return {f"Day [{d.zone}]": d.dates(), "Time": [f"{a:%H:%M}-{b:%H:%M}" for a, b in pairs]}


def calendar(d):
    parts = {
        part: [getattr(t, part.lower()) for t in d.starts] for part in ("Year", "Month", "Day")
    }
    return parts | {"Period": d.counts(), "tz": [d.zone] * len(d.starts)}


def hours_and_parts(d):
    parts = [timedelta(minutes=t.minute) // d.step + 1 for t in d.starts]
    hours = [f"HE{t.hour + 1:02}" for t in d.starts]
    return {f"Delivery Date ({d.zone})": d.dates(), "Delivery Hour": hours, "Interval": parts}


def jitter(d):
    late = (t.replace(tzinfo=None) + timedelta(seconds=d.rng.randint(-20, 40)) for t in d.starts)
    return {f"timestamp ({d.zone})": list(late)}


FORMS = {
    "offsets": lambda d: {"timestamp": [time.isoformat() for time in d.starts]},
    "unix": lambda d: {"time": [round(time.timestamp()) for time in d.starts]},
    "zone in the header": lambda d: {f"Time ({d.zone})": d.stamps(d.starts)},
    "zone in the cells": lambda d: {"when": [f"{s} {d.zone}" for s in d.stamps(d.starts)]},
    "column of zones": lambda d: {
        "Time Stamp": d.stamps(d.starts),
        "Time Zone": [f"{t:%z}" if t.tzname() == "IST" else t.tzname() for t in d.starts],
    },
    "date and time": lambda d: {"date": d.dates(), f"time ({d.zone})": d.clocks(d.starts)},
    "ends": lambda d: {f"Interval End ({d.zone})": d.stamps(d.ends)},
    "ends with offsets": lambda d: {"period_end": [time.isoformat() for time in d.ends]},
    "end and start": lambda d: {"To": d.stamps(d.ends), f"From ({d.zone})": d.stamps(d.starts)},
    "date, start and end": lambda d: {
        f"Date ({d.zone})": d.dates(),
        "Start": d.clocks(d.starts),
        "End": d.clocks(d.ends),
    },
    "date and period": lambda d: {f"Date ({d.zone})": d.dates(), "Settlement Period": d.counts()},
    **{
        form.__name__.replace("_", " "): form
        for form in (hour_ending, ranges, ranges_of_the_day, calendar, hours_and_parts, jitter)
    },
}


@pytest.mark.parametrize("form", FORMS)
def test_both_read_back_what_was_written(tmp_path, form):
    rng = random.Random(form)
    for _ in range(5):
        drawn = draw(rng)
        columns = FORMS[form](drawn) | {"load_mw": range(len(drawn.starts))}
        rows = [";".join(map(str, cells)) for cells in zip(*columns.values(), strict=True)]
        text = "\n".join([";".join(columns), *rows[:: rng.choice([1, 1, -1])]])
        expected = [time.astimezone(UTC) for time in drawn.starts]
        minutes = drawn.step // timedelta(minutes=1)
        for found in (as_series(tmp_path, text, minutes), as_history(tmp_path, text)):
            assert [found[load] for load in range(len(rows))] == expected, text
