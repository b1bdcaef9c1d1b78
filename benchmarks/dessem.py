"""A real deck of DESSEM's, beside the operator's own results."""

import shutil
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import shuc
from benchmarks.cases import public
from benchmarks.measure import header, measure, money, percent, row, timed
from benchmarks.sizes import is_tiny, sized
from shuc.assets.instance import Instance
from shuc.assets.system import Schedule
from shuc.formats.sources import load_instance
from shuc.reporting import style
from shuc.reporting.result.market import by_plant
from shuc.verify.schedule import check_schedule

DECK = "reference/dessem/ons-2025-10-11"
_HISTORY_DAYS = 120
# Both are assumed: a deck has no history.
_ERROR = 0.12
"""As a share of the forecast."""
_PERSISTENCE = 0.9
"""The correlation of the errors of two hours in a row."""


def dessem(names: list[str]) -> None:
    """A day of Brazil's against DESSEM's answer, and under ten wind scenarios."""
    with tempfile.TemporaryDirectory() as scratch:
        deck = _whole_deck(public(DECK), Path(scratch, "deck"))
        instance, seconds = timed(load_instance, deck)
        if not names or "day" in names:
            _day(instance, seconds, deck / "reference")
        if not names or "scenarios" in names:
            _scenarios(instance, deck)


def _whole_deck(source: Path, folder: Path) -> Path:
    """The published folder lacks two files, which stand beside it."""
    shutil.copytree(source, folder, copy_function=shutil.copyfile)
    folder.chmod(0o755)
    for file in (source / "rebuilt").glob("*"):
        shutil.copyfile(file, folder / file.name)
    return folder


def _day(instance: Instance, reading: float, reference: Path) -> None:
    result, memory = measure(instance, "auto", gap=1e-3, threads=2, time_limit=270)
    summary = result.summary
    schedule = result.schedule
    if schedule is None or summary.upper_bound is None or summary.lower_bound is None:
        raise SystemExit("the deck got no schedule")
    verdict = check_schedule(instance, schedule)
    present = verdict.present_cost(instance)
    theirs = pd.read_csv(reference / "summary.csv", index_col="name")["value"]
    ours, known = _prices(instance, schedule, reference)
    is_first_day = ours.index < ours.index[0] + pd.Timedelta(days=1)
    errors = (ours - known).abs().mean(axis=1)
    header("", "DESSEM", "shuc")
    difference = percent(present / theirs["present_cost"] - 1)
    row("Present cost, R$", money(theirs["present_cost"]), f"{money(present)} ({difference})")
    row("Price error on day 1, R$/MWh", "", f"{errors[is_first_day].mean():.1f}")
    row("Price error later", "", f"{errors[~is_first_day].mean():.1f}")
    energy_error = _energy_error(instance, schedule, reference)
    row("Error in thermal energy by plant", "", percent(energy_error))
    their_gap = theirs["gap_percent"] / 100 * theirs["objective"] / theirs["present_cost"]
    gap = (summary.upper_bound - summary.lower_bound) / present
    row("Gap, of the present cost", percent(their_gap, 0), percent(gap))
    our_seconds = f"{reading:.0f} to read, {summary.seconds:.0f} to solve"
    row("Seconds", f"{theirs['seconds']:,.0f}", our_seconds)
    row("MB", "", f"{memory:.0f}")
    if not is_tiny():
        _draw(ours, known, Path("dessem-prices.png"))


def _prices(
    instance: Instance, schedule: Schedule, reference: Path
) -> tuple[pd.DataFrame, pd.DataFrame]:
    table = pd.read_csv(reference / "subsystems.csv", parse_dates=["start"])
    known = table.pivot_table(index="start", columns="subsystem", values="price", sort=False)
    ours = pd.DataFrame(schedule.price, known.index, instance.system.buses.name)
    return ours[known.columns], known


def _energy_error(instance: Instance, schedule: Schedule, reference: Path) -> float:
    names, power = by_plant(instance.system, schedule.thermal_power)
    ours = pd.Series(instance.real_hours() @ power, [int(name.split()[0][1:]) for name in names])
    known = pd.read_csv(reference / "thermal_plants.csv", index_col="plant")["energy_mwh"]
    return float(ours.sub(known, fill_value=0).abs().sum() / known.sum())


def _draw(ours: pd.DataFrame, known: pd.DataFrame, path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(9, 1.6 * len(ours.columns)), layout="constrained")
    axes = figure.subplots(len(ours.columns), sharex=True, sharey=True)
    edges = np.arange(len(ours) + 1)
    for own, area in zip(axes, ours.columns, strict=True):
        own.stairs(known[area], edges, baseline=None, color="#7F7F7F", label="DESSEM", linewidth=2)
        own.stairs(ours[area], edges, baseline=None, color="#0072B2", label="shuc")
        own.set_ylabel(f"{area}, R$/MWh")
    marked = np.flatnonzero(
        (ours.index.minute == 0) & (ours.index.hour % 6 == 0) & (edges[:-1] < 48)
    )
    marked = np.union1d(marked, np.flatnonzero(np.diff(ours.index.day))[1:] + 1)
    axes[-1].set_xticks(marked, ours.index[marked].strftime("%d %b\n%H:%M"), fontsize=7)
    axes[0].legend(loc="lower right", ncols=2, frameon=False)
    style.save(figure, path)
    print(f"\nBoth prices are drawn in {path}.")


def _scenarios(instance: Instance, deck: Path) -> None:
    forecasts, outcomes = _assumed_history(instance)
    count = sized(10, 2)
    drawn = shuc.scenarios(deck, past_forecasts=forecasts, outcomes=outcomes, count=count)
    tree = load_instance(drawn)
    result, memory = measure(tree, "auto", gap=1e-3, threads=2, time_limit=570)
    summary = result.summary
    passed = result.schedule is not None and check_schedule(tree, result.schedule).passed
    print()
    header("Scenarios", "Lower bound", "Schedule", "Gap", "Checked", "s", "MB")
    bounds = money(summary.lower_bound), money(summary.upper_bound), percent(summary.gap, 3)
    row(count, *bounds, "yes" if passed else "no", f"{summary.seconds:.0f}", f"{memory:.0f}")


def _assumed_history(instance: Instance) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Each past day had the first day's forecast, and errors that persist."""
    system = instance.system
    rng = np.random.default_rng(0)
    start = pd.Timestamp(system.timestamps[0])
    times = pd.date_range(end=start, periods=48 * _HISTORY_DAYS + 1, freq="30min")[:-1]
    began = np.cumsum(instance.real_hours()) - instance.real_hours()
    day = instance.available[np.searchsorted(began, np.arange(48) / 2, "right") - 1]
    forecasts = np.tile(day, (_HISTORY_DAYS, 1))
    errors = rng.normal(0, _ERROR * np.sqrt(1 - _PERSISTENCE), forecasts.shape)
    for step in range(1, len(errors)):
        errors[step] += np.sqrt(_PERSISTENCE) * errors[step - 1]
    index = times.rename("timestamp")
    outcomes = (forecasts * (1 + errors)).clip(min=0)
    names = system.renewables.name
    return pd.DataFrame(forecasts, index, names), pd.DataFrame(outcomes, index, names)
