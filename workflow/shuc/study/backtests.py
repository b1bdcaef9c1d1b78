"""A back-test's days, and what each depends on. `backtest_jobs.py` carries them out."""

import hashlib
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cache
from pathlib import Path
from typing import Any

from shuc.base.errors import InputError
from shuc.planning.scenarios.request import Request
from shuc.settings import Settings
from shuc.study import layout
from shuc.study.cases import RAW_DATA
from shuc.study.config import Backtest
from shuc.study.layout import as_order

# Snakemake imports this for every study, so what reads data is imported only where it is used.

STOCHASTIC = "stochastic"
HINDSIGHT = "hindsight"
PLANS = (STOCHASTIC, "forecast", HINDSIGHT)
DAY = timedelta(days=1)


@dataclass(frozen=True)
class PlannedBacktest:
    key: str
    config: Backtest
    source: Path
    settings: Settings
    sized_threads: bool

    @property
    def days(self) -> list[str]:
        return [f"{self.config.first_day + at * DAY:%Y-%m-%d}" for at in range(self.config.days)]

    def start_of(self, day: str) -> datetime:
        return self.config.first_day + self.days.index(day) * DAY

    def yesterday(self, day: str, plan: str) -> list[str]:
        """The schedule that it starts from, unless it is the first."""
        earlier = self.days[: self.days.index(day)][-1:]
        return [layout.DAY_DONE.format(backtest=self.key, day=each, plan=plan) for each in earlier]

    def outcomes(self) -> list[str]:
        keys = ({"day": day, "plan": plan} for day in self.days for plan in PLANS)
        return [layout.DAY_OUTCOME.format(backtest=self.key, **each) for each in keys]

    def cases_order(self, day: str) -> str:
        config = self.config
        return as_order(
            keys={"backtest": self.key, "day": day},
            source=self.source,
            window=self._window(day),
            history={name: getattr(config, name) for name in ("past_forecasts", "outcomes")},
            request=config.model_dump(
                include=set(Request.model_fields) - {"hours"}, exclude_unset=True
            ),
        )

    def day_order(self, day: str, plan: str, settings: Settings) -> str:
        return as_order(
            keys={"backtest": self.key, "day": day, "plan": plan},
            yesterday=self.yesterday(day, plan),
            settings=settings.model_dump(exclude={"threads"}),
        )

    def table_order(self) -> str:
        return as_order(backtest=self.key, outcomes=self.outcomes())

    def data_digest(self, day: str) -> str:
        """Of what is known as the day ends, so that later data rerun no earlier day."""
        from shuc.assets.instance import build_instance
        from shuc.assets.time_window import Window, within_window
        from shuc.formats.case.digest import source_digest
        from shuc.jobs.provenance import instance_digest

        window = self._window(day)
        files = (*self.config.past_forecasts, *self.config.outcomes)
        try:
            case = within_window(_system(self.source), Window(window["start"], window["end"]))
            parts = [instance_digest(build_instance(case))]
        except InputError:  # The job says what is wrong, or reads only the window's rows.
            parts = [source_digest(self.source)]
        parts += [_digest_until(RAW_DATA / file, window["start"] + DAY) for file in files]
        return hashlib.sha256(" ".join(parts).encode()).hexdigest()[:16]

    def _window(self, day: str) -> dict[str, Any]:
        start = self.start_of(day)
        config = self.config
        end = start + timedelta(hours=config.hours)
        return {"start": start, "end": end, "set": config.set, "coarsen": config.coarsen}


@cache
def _system(source: Path) -> Any:
    from shuc.formats.sources import load_system

    return load_system(source)


@cache
def _measurements(file: Path) -> Any:
    from shuc.tables.faults import Faults
    from shuc.tables.measurements import read_measurements

    return read_measurements(file, "", Faults())


def _digest_until(file: Path, end: datetime) -> str:
    from shuc.tables.times.clock import seconds_of

    table = _measurements(file)
    clock = table.clock
    offset = end.utcoffset() if clock.is_zoned else None
    is_past = (
        clock.seconds < seconds_of(end)
        if offset is None
        else clock.steady < seconds_of(end - offset)
    )
    content = clock.steady[is_past].tobytes() + table.values[is_past].tobytes()
    return hashlib.sha256(repr(table.sites).encode() + content).hexdigest()
