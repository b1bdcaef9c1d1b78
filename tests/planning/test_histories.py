"""Outcomes meet their own forecasts. Each was 7 MW over it, so every scenario must be too."""

import numpy as np
import pandas as pd
import pytest

import shuc
from case_files import TABLES, write_tables

HOUR = pd.Timedelta(hours=1)
PAST = pd.date_range("2025-07-29", periods=13 * 24, freq="h")
AHEAD = pd.date_range("2025-08-11", periods=24, freq="h")
MONTH_FIRST = "%m/%d/%Y %H:%M"


def forecast(times, over=0):
    return 100 + 10 * times.hour.to_numpy() + over


def table(times, over=0, **columns):
    return pd.DataFrame((columns or {"timestamp": times}) | {"load_mw": forecast(times, over)})


def drawn(ahead=None, past=None, came=None, **choices):
    usual = table(AHEAD), table(PAST), table(PAST, 7)
    ahead, past, came = (
        u if t is None else t for t, u in zip((ahead, past, came), usual, strict=True)
    )
    choices = {"count": 2, "draws": 10, "maximum": np.inf} | choices
    return shuc.scenarios(ahead, past_forecasts=past, outcomes=came, **choices)


def errors(scenarios):
    return scenarios.load_mw.to_numpy().reshape(-1, 24) - forecast(AHEAD)


def outcomes(**columns):
    return table(PAST, 7, **columns)


@pytest.mark.parametrize(
    "came",
    [
        outcomes(date=PAST.date, **{"Hour Ending": [f"{hour + 1:02}:00" for hour in PAST.hour]}),
        outcomes(timestamp=PAST + pd.to_timedelta(PAST.hour % 5, "s")),
        outcomes(id_subsistema="S", nom_subsistema="SUL", din_instante=PAST),
        outcomes(**{"Time Stamp": PAST.strftime(MONTH_FIRST), "Zone": "WEST", "PTID": 61752}),
        outcomes(timestamp=PAST, other=["off", *[1] * (len(PAST) - 1)]),
    ],
    ids=["ends", "jitter", "text", "a zone of the grid", "faults in another site"],
)
def test_outcomes_as_they_are_published(came):
    assert errors(drawn(came=came)) == pytest.approx(7)


IN_UTC = PAST - 2 * HOUR
LOCAL = {
    "ahead": table(AHEAD, **{"MTU (CET/CEST)": AHEAD}),
    "past": table(PAST, cet_cest_time=PAST),
}


@pytest.mark.parametrize(
    "came",
    [
        outcomes(**{"Time (UTC)": IN_UTC}),
        outcomes(date=IN_UTC.date, **{"time (UTC)": IN_UTC.time}),
        outcomes(date=IN_UTC.date, hour_utc=IN_UTC.hour),
        outcomes(timestamp=PAST),
    ],
)
def test_zones_are_converted(came):
    assert errors(drawn(**LOCAL, came=came)) == pytest.approx(7)


@pytest.mark.parametrize(
    ("came", "words"),
    [
        (outcomes(**{"time (IST)": PAST}), "the zone 'IST' is not known"),
        ([outcomes(utc_time=IN_UTC), outcomes()], "have different ones"),
    ],
)
def test_zones_that_cannot_be_matched(came, words):
    with pytest.raises(shuc.InputError, match=words):
        drawn(**LOCAL, came=came)


def test_a_history_whose_step_changes_counts_whole():
    quarters = pd.date_range("2025-08-06", PAST[-1] + HOUR, freq="15min", inclusive="left")
    came = pd.concat([table(PAST[: 8 * 24], 20), table(quarters, 7)])
    found = errors(drawn(came=came, count=100, draws=100))
    assert (found > 15).mean() == pytest.approx(8 / 13, abs=0.15)
    assert (found.min(), found.max()) == (7, 20)


def month_first(times, over=0):
    return table(times, over, timestamp=times.strftime(MONTH_FIRST))


@pytest.mark.parametrize(
    "choices",
    [
        {"past": month_first(PAST)},
        {},
        {"past": table(PAST - 100 * 24 * HOUR), "came": month_first(PAST - 100 * 24 * HOUR, 7)},
        {"came": [month_first(PAST[at : at + 24], 7) for at in range(0, len(PAST), 24)]},
    ],
    ids=["shown", "adjoining", "shown long before", "a file a day"],
)
def test_the_history_settles_the_forecasts_day_and_month(caplog, choices):
    scenarios = drawn(month_first(AHEAD), **choices)
    assert scenarios.timestamp[0] == "2025-08-11 00:00:00"
    assert errors(scenarios) == pytest.approx(7)
    assert "ambiguous" not in caplog.text


def test_the_history_settles_a_cases_day_and_month(tmp_path, caplog):
    settings = {"first_stage_hours": 1, "reserve_fraction": 0, "deficit_cost": 1000, "cost_cuts": 2}
    tables = {"thermal": TABLES["thermal"], "load": month_first(AHEAD)}
    system = drawn(write_tables(tmp_path / "case", settings, **tables), month_first(PAST))
    assert system["timestamp"][0] == "2025-08-11T00:00:00"
    assert "ambiguous" not in caplog.text


def test_a_date_that_decides_what_is_past_must_be_clear():
    year = pd.date_range("2025-07-01", "2025-11-30", freq="h")
    history = {"past": table(year), "came": table(year, 7)}
    with pytest.raises(shuc.InputError, match="write 2025-11-08 or 2025-08-11"):
        drawn(month_first(AHEAD), **history)
    scenarios = drawn(month_first(AHEAD), **history, start="2025-08-11")
    assert scenarios.timestamp[0] == "2025-08-11 00:00:00"


def test_a_forecast_of_times_of_day_gets_their_errors():
    came = table(PAST, np.where(PAST.hour >= 12, 7, 0))
    times = AHEAD + 12 * HOUR
    past = table(PAST).assign(load_mw=100)
    ahead = table(times, time=times.strftime("%H:%M")).assign(load_mw=100)
    came["load_mw"] += 100 - forecast(PAST)
    found = drawn(ahead, past, came).groupby("hour").load_mw.mean()
    assert (found[7], found[19]) == (107, 100)


@pytest.mark.parametrize("factor", [1000, 0.001])
def test_outcomes_in_other_units_are_refused(factor):
    with pytest.raises(shuc.InputError, match="times its forecasts on average: no unit"):
        drawn(came=outcomes().assign(load_mw=factor * forecast(PAST)))


@pytest.mark.parametrize(
    ("choices", "words"),
    [
        ({"came": table(PAST)}, "the same figures as forecasts and as outcomes"),
        ({"came": outcomes().assign(load_mw=forecast(PAST) / 4)}, "0.25 times its forecasts"),
        ({"ahead": table(AHEAD).assign(load_mw=0.2)}, "the one in hand reaches 0.2"),
        ({"came": table(PAST, 20000 * (PAST[5] == PAST))}, "an outcome of 20150"),
        ({"came": outcomes(timestamp=PAST + HOUR / 4)}, "start 15 minutes off"),
        ({"ahead": table(AHEAD, timestamp=AHEAD, region="S")}, "'region' has no figures"),
    ],
)
def test_what_looks_wrong_is_named(caplog, choices, words):
    drawn(**choices)
    assert words in caplog.text
