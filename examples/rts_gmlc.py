"""Day after day on RTS-GMLC: commit for scenarios of the wind, or for its forecast, and pay for
the wind that came. docs/planning/example.md explains it."""

import argparse
import logging
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

import shuc

PLANS = ("Forecast", "Scenarios", "Foresight")
# For a case that has none of its own, in currency/MWh.
PENALTIES = {"deficit_cost": 10_000, "surplus_cost": 10_000, "reserve_shortfall_cost": 1_000}


def hourly_wind(file):
    table = pd.read_csv(file)
    days = pd.to_datetime(table[["Year", "Month", "Day"]])
    hours = (table.Period - 1) * 24 // table.Period.max()
    return table.iloc[:, 4:].groupby(days + pd.to_timedelta(hours, "h")).mean()


def day_ahead_case(source, hours):
    """The source's first hours, with one commitment for all of them, and output chosen later."""
    case = shuc.convert(shuc.tree(source, loads=1)).isel(period=slice(hours))
    lacking = {key: cost for key, cost in PENALTIES.items() if np.isinf(case.attrs[key])}
    return case.assign_attrs(lacking, first_stage_hours=0, shared_commitment_hours=hours)


def with_wind(case, wind):
    available = case.renewable_available.copy()
    for farm, power in wind.items():
        available.loc[{"renewable": farm}] = power.to_numpy()
    return case.assign(renewable_available=available)


def run(source, folder, start, days, hours, count, **settings):
    """Yields a row for each day and plan."""
    case = day_ahead_case(source, hours)
    forecasts, outcomes = (
        hourly_wind(folder / f"{name}_wind.csv") for name in ("DAY_AHEAD", "REAL_TIME")
    )
    # A case may call the farm 309_WIND_1 by its bus and kind alone.
    names = {farm: farm if farm in case.renewable else farm[:-2] for farm in forecasts}
    forecasts, outcomes = forecasts.rename(columns=names), outcomes.rename(columns=names)
    yesterday = {}
    for day in pd.date_range(start, periods=days):
        forecast, real = (with_wind(case, wind[day:][:hours]) for wind in (forecasts, outcomes))
        drawn = shuc.scenarios(
            forecast, past_forecasts=forecasts, outcomes=outcomes, start=day, count=count
        )
        for plan, today in zip(PLANS, (forecast, drawn, real), strict=True):
            if plan in yesterday:
                today = shuc.roll(yesterday[plan], into=today)
            result = shuc.solve(today, **settings)
            with tempfile.TemporaryDirectory() as kept:
                paid = shuc.evaluate(result, real, schedules=kept, **settings)
                yesterday[plan] = xr.load_dataset(Path(kept) / "1.nc")
            figures = paid.expected_cost, paid.expected_unserved_mwh, result.gap
            yield (f"{day:%F}", plan, *figures)


def print_table(rows):
    table = pd.DataFrame(rows, columns=["day", "plan", "cost", "unserved", "gap"])
    cost, unserved, gap = (
        table.pivot(index="day", columns="plan", values=v) for v in table.columns[2:]
    )
    cost.loc["All"], unserved.loc["All"], gap.loc["All"] = cost.sum(), unserved.sum(), gap.max()
    print("| Day | Forecast | Scenarios | Saved | Foresight | Unserved, MWh | Gaps |")
    print("| --- " * 7 + "|")
    for day, paid in cost.iterrows():
        saved = paid.Forecast - paid.Scenarios
        cells = [day, f"{paid.Forecast:,.0f}", f"{paid.Scenarios:,.0f}"]
        cells += [f"{saved:,.0f} ({saved / paid.Forecast:.1%})", f"{paid.Foresight:,.0f}"]
        cells += [", ".join(f"{unserved[plan][day]:.1f}" for plan in PLANS)]
        cells += [", ".join(f"{gap[plan][day]:.2%}" for plan in PLANS)]
        print("| " + " | ".join(cells) + " |")


def main(arguments=None):
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("source", type=Path, help="RTS-GMLC as a case, or as a pglib-uc file")
    parser.add_argument("folder", type=Path, help="holds DAY_AHEAD_wind.csv and REAL_TIME_wind.csv")
    parser.add_argument("--start", default="2020-07-06", help="the first day")
    parser.add_argument("--days", type=int, default=5)
    parser.add_argument("--hours", type=int, default=24, help="of each day")
    parser.add_argument("--count", type=int, default=10, help="scenarios a day")
    parser.add_argument("--gap", type=float, default=5e-3)
    parser.add_argument("--time-limit", type=float, default=45, help="seconds for each solve")
    parser.add_argument("--threads", type=int, default=2)
    print_table(list(run(**vars(parser.parse_args(arguments)))))


if __name__ == "__main__":
    # Its warnings, as that the sun has no history, would be the same every day.
    logging.getLogger("shuc").setLevel(logging.ERROR)
    main()
