import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import shuc
from planning_cases import LOAD, WIND, every_kind, history, series
from shuc.cli import app

LONG = history(days=120)
FORECASTS, OUTCOMES = (table[: 24 * 15] for table in LONG)
TOMORROW = series(a=[20.0] * 3 + [80.0] * 3, b=[50.0] * 6, calm=[1.0] * 6)


def drawn(forecast=TOMORROW, past=FORECASTS, came=OUTCOMES, **choices):
    choices = {"draws": max(100, choices.get("count", 0))} | choices
    return shuc.scenarios(forecast, past_forecasts=past, outcomes=came, **choices)


def sample(**choices):
    table = drawn(count=2000, **choices)
    return table[["a", "b"]].to_numpy().reshape(2000, 6, 2)


def test_draws_have_the_errors_size_and_correlations():
    errors = sample(past=LONG[0], came=LONG[1]) - TOMORROW[["a", "b"]].to_numpy()
    assert errors.std(axis=0)[[1, 4], 0] == pytest.approx([2, 8], rel=0.2)
    assert np.corrcoef(errors[:, 3, 1], errors[:, 4, 1])[0, 1] == pytest.approx(0.8, abs=0.08)
    assert np.corrcoef(errors[:, 4, 0], errors[:, 4, 1])[0, 1] == pytest.approx(0.6, abs=0.12)


def test_gaps_do_not_weaken_the_correlation():
    gappy = LONG[1].mask(np.random.default_rng(1).random(LONG[1].shape) < 0.2)
    values = sample(past=LONG[0], came=gappy.drop(gappy.index[500:800]))
    assert np.corrcoef(values[:, 3, 1], values[:, 4, 1])[0, 1] == pytest.approx(0.8, abs=0.1)


def test_a_capacity_shows_in_the_history_and_a_given_limit_replaces_it():
    capped = {"past": FORECASTS.clip(upper=82), "came": OUTCOMES.clip(upper=82)}
    assert sample(**capped)[..., 0].max() == 82 < sample()[..., 0].max()
    limited = sample(maximum={"A": 81}, minimum=19)
    assert (limited.min(), limited[..., 0].max()) == (19, 81)


def test_the_sun_never_shines_at_night():
    by_day = pd.Series(FORECASTS.index.hour >= 6, FORECASTS.index)
    past, came = FORECASTS.mul(by_day, axis=0), OUTCOMES.mul(by_day, axis=0)
    table = drawn(series(a=[0, 0, 50, 50]), past, came, start="2025-01-01 04:00")
    assert (table.groupby("hour").a.std() > 0).tolist() == [False, False, True, True]


def test_a_seed_decides_the_draws():
    assert drawn(seed=1).equals(drawn(seed=1)) and not drawn(seed=1).equals(drawn(seed=2))


def test_the_day_that_is_forecast_is_left_out_of_its_history():
    choices = {"forecast": FORECASTS, "start": "2024-01-13", "hours": 5}
    table = drawn(**choices)
    assert table.equals(drawn(came=OUTCOMES[:"2024-01-12"], **choices))
    assert table.timestamp[0] == "2024-01-13 00:00:00"


def by_period(frame, a_day):
    times = frame.index
    period = (times.hour * 60 + times.minute) * a_day // 1440 + 1
    keys = {"Year": times.year, "Month": times.month, "Day": times.day, "Period": period}
    return pd.concat([pd.DataFrame(keys, times), frame], axis=1).to_csv(index=False)


def finer(frame):
    """Each hour's two halves have its mean."""
    later = frame.set_axis(frame.index + pd.Timedelta(minutes=30))
    return pd.concat([frame - 1, later + 1]).sort_index()


def by_date_and_hour(frame):
    keys = {"Data": frame.index.strftime("%d/%m/%Y"), "Hora": frame.index.hour + 1}
    return frame.assign(**keys).to_csv(index=False, sep=";", decimal=",")


FORMS = {
    "periods of half an hour": lambda frame: by_period(finer(frame), 48),
    "timestamps of half an hour, latest first": lambda frame: finer(frame)[::-1].to_csv(),
    "month first, under a title": lambda f: "Meters\n\n" + f.to_csv(date_format="%m/%d/%Y %H:%M"),
    "dates and hours, with decimal commas": by_date_and_hour,
    "another zone": lambda frame: frame.tz_localize("UTC").tz_convert("Etc/GMT+3").to_csv(),
    "words for gaps": lambda frame: frame.to_csv() + "2024-02-20 23:00,#N/A,-9999\n",
}


@pytest.mark.parametrize("form", FORMS)
def test_a_history_means_the_same_in_every_form(tmp_path, form):
    past = FORECASTS.tz_localize("UTC")
    came = OUTCOMES
    (tmp_path / "came.csv").write_text(FORMS[form](came))
    expected, found = (drawn(past=past, came=c, draws=10) for c in (came, tmp_path / "came.csv"))
    pd.testing.assert_frame_equal(found, expected)


def test_a_history_may_come_in_several_tables_and_under_other_names():
    parts = [OUTCOMES[["a"]][:100], OUTCOMES[["a"]][100:], OUTCOMES[["b"]]]
    renamed = drawn(TOMORROW.rename(columns={"a": "x"}), came=parts, sites={"x": "a"})
    assert renamed.rename(columns={"x": "a"}).equals(drawn())


def test_a_daily_history_gives_errors_that_last_the_day(caplog):
    table = drawn(series(b=[55.0] * 48), came=OUTCOMES.resample("D").mean(), draws=10)
    values = table.b.to_numpy().reshape(10, 2, 24)
    assert values.std(axis=2).mean() < 0.2 * values.std()
    assert "every 1440 minutes" in caplog.text


@pytest.mark.parametrize(
    ("choices", "words"),
    [
        ({"came": OUTCOMES[:100]}, "for 4.17 days"),
        ({"came": OUTCOMES[["a"]]}, "outcomes: the column 'b' is missing"),
        ({"came": pd.concat([OUTCOMES] * 2)}, "same time as row 2"),
        ({"came": OUTCOMES.astype(object).replace(OUTCOMES.a.iloc[3], "off")}, "row 5: a is 'off'"),
        ({"forecast": series(x=[1, 2])}, "--site COLUMN=NAME"),
        ({"forecast": TOMORROW.drop(2)}, "row 4: it does not come 60 minutes after row 3"),
        ({"forecast": FORECASTS, "start": "2030-01-01"}, "no row is at that time"),
        ({"first_stage_hours": 6}, "end after 6 hours"),
        ({"count": 20, "draws": 10}, "20 scenarios cannot be chosen from 10"),
        ({"maximum": 70}, "a is 80 in period 4"),
        ({"minimum": {"c": 0}}, "minimum names 'c'"),
        ({"output": "scenarios.nc"}, "end its name in .csv or .xlsx"),
    ],
)
def test_bad_input_is_named(choices, words):
    with pytest.raises(shuc.InputError, match=words):
        drawn(**choices)


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_a_case_reads_the_commands_tree_as_it_is(tmp_path, monkeypatch, suffix):
    monkeypatch.chdir(tmp_path)
    case = every_kind(tmp_path / "case", {"scenarios": "joint"})
    (case / "available.csv").rename("forecast.csv")
    FORECASTS.to_csv("past.csv")
    OUTCOMES.to_csv("came.csv")
    flags = "--site Wind=a --first-stage-hours 2 --draws 200 --count 3 --branch 5=2 --maximum 95"
    command = f"scenarios forecast.csv --past-forecasts past.csv --outcomes came.csv {flags}"
    done = CliRunner().invoke(app, f"{command} -o case/available.{suffix}")
    assert done.exit_code == 0, done.exception
    instance = shuc.tree(case)
    assert np.bincount(instance.hour)[1:].tolist() == [1, 1, 3, 3, 3, 6, 6, 6]
    wind = instance.available.sel(renewable="Wind")
    expected = np.bincount(instance.hour, instance.probability * wind)[1:]
    assert expected == pytest.approx(WIND, abs=4) and wind.max() <= 95


def test_a_case_has_its_load_weather_and_inflow_drawn_together(tmp_path):
    past, came = history(30, sites=("load_mw", "Roofs", "Upper"), together=0.95)
    past["load_mw"], came["load_mw"] = 5 * past.load_mw, 5 * came.load_mw
    case = every_kind(tmp_path / "case")
    drawn(case, past, came, output=tmp_path / "drawn", count=40)
    instance = shuc.tree(tmp_path / "drawn")
    noon = instance.isel(node=instance.hour == 5)
    assert noon.sizes["node"] == 40
    assert np.corrcoef(noon["load"].sum("bus"), noon.inflow.sel(plant="Upper"))[0, 1] > 0.7
    roofs = noon.sel(renewable="Roofs")
    assert roofs.available.std() > 0 and (roofs.must_take == roofs.available).all()
    assert (noon.available.sel(renewable="Wind") == WIND[4]).all()
    assert noon.reserve.to_numpy() == pytest.approx(0.15 * noon["load"].sum("bus").to_numpy())
    assert instance["load"][:2].sum("bus").to_numpy() == pytest.approx(LOAD[:2])
    with pytest.raises(shuc.InputError, match="40 load realizations, and a forecast is one"):
        drawn(tmp_path / "drawn", past, came)


def test_a_case_of_half_hours_is_matched_to_an_hourly_history(tmp_path):
    case = every_kind(tmp_path / "case", {"period_minutes": 30})
    instance = shuc.tree(drawn(case, sites={"Wind": "a"}, count=2, branches={3.5: 2}))
    assert np.bincount(instance.hour)[1:].tolist() == [1, 1, 1, 1, 2, 2, 2, 4]


def test_a_history_may_have_units_totals_and_remarks(tmp_path, caplog):
    header, *rows = OUTCOMES.assign(Remarks="checked").to_csv().splitlines()
    (tmp_path / "came.csv").write_text("\n".join([header, ",MW,MW,", *rows, "Total,9,9,"]))
    pd.testing.assert_frame_equal(drawn(came=tmp_path / "came.csv"), drawn())
    for words in ("row 2: a row of units", "row 363: a row of totals", "'Remarks' is not read"):
        assert words in caplog.text
